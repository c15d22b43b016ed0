"""Set covering over a full list of columns, by a branch-and-bound that prunes only in integers."""
