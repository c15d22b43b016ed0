"""Stable sets of a conflict graph as columns, with ASP as their pricer."""
