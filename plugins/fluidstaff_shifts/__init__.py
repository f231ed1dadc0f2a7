"""The shifts plugin."""
