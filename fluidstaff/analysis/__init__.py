"""Questions beyond one plan: curves, what-ifs, forecasts, a switch's settings and the backtest."""
