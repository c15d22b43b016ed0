"""The heuristic pricing stages, their registry, and the engine that runs them."""
