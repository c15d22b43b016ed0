"""The traveling salesman and orienteering problems: `tsp` and `orienteering`."""
