"""How large a conflict graph the bit matrices allow."""

#: A bit matrix of this size takes 50 MB, and a search keeps a few.
MAX_VERTICES = 20_000


def check_size(n: int) -> None:
    if n > MAX_VERTICES:
        raise ValueError(f"pricing takes at most {MAX_VERTICES:,} vertices, and this graph has {n:,}")
