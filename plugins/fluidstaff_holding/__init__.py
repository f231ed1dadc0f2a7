"""The holding plugin."""
