"""The coloring commands, their files and their pictures."""
