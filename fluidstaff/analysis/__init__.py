"""Questions about a plan: its cost curve, the price of service, and the backtest."""
