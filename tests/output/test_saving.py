from dataclasses import replace

import pytest

import fluidstaff
from fluidstaff import Choice, HistoryDemand, InputError
from fluidstaff.testing import sample_centre

HISTORY = "time,sales,support\n" + "".join(f"2026-03-13 {h}:00,9,5\n" for h in range(9, 13))


@pytest.mark.parametrize(
    "demand",
    [lambda path: HistoryDemand(files=path), lambda path: Choice("history", {"files": (path,)})],
)
def test_the_history_of_a_centre_built_in_python_is_never_overwritten(tmp_path, demand):
    path = tmp_path / "calls.csv"
    path.write_text(HISTORY)
    result = fluidstaff.evaluate(replace(sample_centre(), demand=demand(path)), {"flexible": 1})
    with pytest.raises(InputError, match="input"):
        fluidstaff.save(result, path)
    assert path.read_text() == HISTORY
