"""Refinement for the least wages plus cost of lost calls, where there is no target."""
