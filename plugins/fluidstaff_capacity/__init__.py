"""The capacity plugin."""
