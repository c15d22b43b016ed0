"""Finishes a node without pricing, over a list of all the columns that a better solution could use."""
