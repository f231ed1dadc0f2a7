"""The script that regenerates the paper's tables and figures."""

import re
import runpy
import sys

import matplotlib.image


def test_it_writes_every_table_and_figure(examples, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["reproduce.py", "--days", "2", "--out", str(tmp_path)])
    runpy.run_path(examples / "paper" / "reproduce.py", run_name="__main__")
    tables = (tmp_path / "tables.md").read_text(encoding="utf-8")
    assert re.findall(r"### Table (\d)", tables) == list("12344556")
    # By closed form: 115 × 240 in wages, and 960 × ½ × 25² ÷ 100 in lost calls.
    assert "| 115 [115] | 27,600 [27,600] | 3,000 [3,500] | 30,600 [31,100] |" in tables
    for number in (3, 4):
        assert matplotlib.image.imread(tmp_path / f"figure{number}.png").std() > 0
