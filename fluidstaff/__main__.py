"""Lets ``python -m fluidstaff`` run the command line."""

from fluidstaff.cli.app import main

main()
