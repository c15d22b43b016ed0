"""Maximum-weight stable sets of a conflict graph, which are the cliques of its complement.

A conflict graph is a bit matrix: row `v` holds the vertices that cannot share a set with `v`.
"""
