"""The largest inputs that the readers and the pricer accept, and the largest gap that counts as a proof."""

MAX_BYTES = 160_000_000  # After decompression.
MAX_UNPACKED_BYTES = 800_000_000  # A workbook's XML takes about 50 bytes a cell.
MAX_WORKBOOK_BYTES = 1_500_000_000  # The memory to read it in.
MAX_LINE_BYTES = 16_000_000
MAX_VERTICES = 5_000_000
MAX_EDGES = 10_000_000
MAX_CITIES = 200_000
MAX_MATRIX_CITIES = 4_000
MAX_MATRIX_VERTICES = 6_000
MAX_CUSTOMERS = 3_000
MAX_ARCS = 10_000_000  # Of one kind of path.
MAX_PIECE_ROWS = 200_000
MAX_LENGTHS = 10_000  # Distinct ones, of one material.
MAX_COPIES = 100_000_000  # Of one length.
MAX_STOCKS = 200
MAX_GRAINS = 10**15  # A stock's length, in the largest unit that divides all lengths.
#: A bit matrix of this size takes 50 MB, and a search keeps a few.
MAX_DENSE_VERTICES = 20_000
#: Where costs have no common unit, a bound this near a solution, relatively, makes it optimal.
OPTIMAL_GAP = 1e-6


def check_dense_size(n: int) -> None:
    if n > MAX_DENSE_VERTICES:
        raise ValueError(f"pricing takes at most {MAX_DENSE_VERTICES:,} vertices, and this graph has {n:,}")
