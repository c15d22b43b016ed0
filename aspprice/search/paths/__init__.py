"""Shortest routes under a capacity and time windows: labeling, column enumeration and sampling."""
