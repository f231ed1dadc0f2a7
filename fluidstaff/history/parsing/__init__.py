"""The spellings of numbers, durations, dates and column names."""
