"""Optimizers: ways to choose the staffing."""
