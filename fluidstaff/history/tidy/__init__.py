"""The second step: from a table with known roles to tidy rows of time, class and amounts."""
