"""Solvers of the fluid routing LP, for many scenarios at once."""
