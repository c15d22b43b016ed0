"""Patterns: columns that hold items several times, within a capacity."""
