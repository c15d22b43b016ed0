"""Max-coloring, multicoloring, and coloring within a capacity."""
