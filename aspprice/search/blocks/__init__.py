"""Searches in a small mixed-integer program, which is solved again and again under other costs."""
