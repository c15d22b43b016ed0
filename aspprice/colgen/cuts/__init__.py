"""Families of cuts, a file for each."""
