"""The largest inputs that the readers accept."""

MAX_BYTES = 160_000_000  # After decompression.
MAX_LINE_BYTES = 16_000_000
MAX_VERTICES = 5_000_000
MAX_EDGES = 10_000_000
MAX_CITIES = 200_000
MAX_MATRIX_CITIES = 4_000
