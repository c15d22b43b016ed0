"""Paths and routes: columns that follow the arcs of a network, within limits on resources."""
