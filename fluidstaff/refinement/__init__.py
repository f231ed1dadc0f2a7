"""Turning the fluid optimum into a plan that holds in a real queue, and meets its targets."""
