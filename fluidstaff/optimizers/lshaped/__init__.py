"""The default optimizer: a multi-cut L-shaped (Benders) method."""
