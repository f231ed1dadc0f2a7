"""Speed and quality against peers. Run them all with ``python -m benchmarks``."""
