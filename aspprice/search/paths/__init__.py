"""Shortest paths with resources: labeling, passes over acyclic networks, column enumeration and sampling."""
