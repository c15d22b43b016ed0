"""Checks of stored results."""
