"""The traveling salesman and orienteering problems. A tour visits all cities, and a route some."""
