"""The main jobs: building the problem, planning it, and evaluating a given staffing."""
