"""Maximum-weight cliques, as stable sets of the complement."""
