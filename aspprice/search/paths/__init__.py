"""Shortest routes under a capacity and time windows: labeling, listing and sampling."""
