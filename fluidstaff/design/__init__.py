"""The class-pool graph, and comparing and searching cross-training designs."""
