"""Choosing agents: building the problem, optimizing, refining and backtesting."""
