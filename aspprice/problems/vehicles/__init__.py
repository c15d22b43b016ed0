"""Vehicle routing from one depot: `vrp`."""
