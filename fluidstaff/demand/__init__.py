"""Demand models: the days that a centre may face."""
