"""Readers of cut lists and of bin packing benchmarks."""
