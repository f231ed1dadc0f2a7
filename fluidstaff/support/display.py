"""The former name of `Result`."""

from fluidstaff.support.report import Result

Displayable = Result
