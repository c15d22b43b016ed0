"""Searches for tours and orienteering routes: ASP's sampler, Lin-Kernighan, and ruin and recreate."""
