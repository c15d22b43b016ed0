"""Turns a graph into a smaller one with the same answer, and lifts the answer back."""
