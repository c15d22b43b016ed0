"""Cutting stock and bin packing: `pack`."""
