"""Readers of graphs, a file for each format."""
