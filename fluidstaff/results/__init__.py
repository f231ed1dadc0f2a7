"""What planning, simulating and backtesting return."""
