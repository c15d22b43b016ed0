"""Pricing without SCIP: the stages, safe bounds, and column generation on centered duals."""
