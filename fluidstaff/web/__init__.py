"""The planner's page: a local web server that uses only the public names of fluidstaff."""
