"""The example of the guide runs, and tells the guide's story."""

import runpy
from functools import partial

import fluidstaff


def test_the_six_class_example(examples, tmp_path, monkeypatch, capsys):
    search = fluidstaff.search_designs
    monkeypatch.setattr(fluidstaff, "search_designs", partial(briefly, search))
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(examples / "compare_designs.py")
    assert example["comparison"].best.name == "chain"
    free = example["without_premium"]
    assert free["three-teams"].benefit_share < 0.6 < 0.9 < free["chain"].benefit_share
    assert "The training to do first" in capsys.readouterr().out
    assert (tmp_path / "best-design.png").read_bytes().startswith(b"\x89PNG")


def briefly(search, centre, time_limit_seconds):
    return search(centre, time_limit_seconds=1)
