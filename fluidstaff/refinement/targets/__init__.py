"""Refinement with service targets as constraints."""
