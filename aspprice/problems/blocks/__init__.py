"""Any mixed-integer model: finding its blocks, and solving its Dantzig-Wolfe reformulation."""
