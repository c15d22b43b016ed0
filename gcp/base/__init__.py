"""What all coloring methods share: the bounds, the settings, greedy colorings and the covering master."""
