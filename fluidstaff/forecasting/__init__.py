"""Forecasting dates from history and a calendar, with the error to expect."""
