"""Splits a graph into parts, and shares the cores among the methods on each."""
