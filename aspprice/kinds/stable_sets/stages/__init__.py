"""The heuristic stages that price stable sets, a file for each."""
