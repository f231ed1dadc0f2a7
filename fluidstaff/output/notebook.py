"""A result's summary for a notebook: no charts and no further calculation, so it shows at once."""

from fluidstaff.output.report.answers import answer_of
from fluidstaff.output.report.rendering import render


def notebook_html(result: object) -> str:
    """Return a result's answer, figures and main table, in the notebook's own colours."""
    warnings = list(dict.fromkeys(getattr(result, "warnings", ())))
    return render("notebook.html", answer=answer_of(result), warnings=warnings)
