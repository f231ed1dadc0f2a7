"""Exports that are easy to misread, each read with no options."""

from pathlib import Path

import pytest

from fluidstaff import read_history

FAULTS = Path(__file__).parent / "faults"


@pytest.mark.parametrize(
    ("name", "classes", "expected"),
    [
        ("row-numbers.csv", "calls", (531, None, None, None)),
        ("row-numbers-beside-queues.csv", "Sales,Support", (1170, None, None, None)),
        ("spanish-counts.csv", "calls", (420, 36, None, None)),
        ("sheet-names.xlsx", "C - Interval,D - Interval", (228, None, None, None)),
        ("started-answered-ended.csv", "calls", (12, 0, 300, None)),
        ("Master.csv", "calls", (8, 2, 180, 8 * 10 / 2)),
        ("call-legs.csv", "Q Help", (6, 0, 240, None)),
        ("re-entry.queue_log", "sales", (8, 0, 200, None)),
        ("queue-log-table.csv", "sales", (10, 0, 300, None)),
        ("average-hold.csv", "Sales", (607, None, 294, None)),
        ("handled-with-outbound.csv", "Sales", (607, 32, 294, None)),
        ("min-wait.csv", "Sales", (690, 115, 294, 120)),
        ("timeouts.queue_log", "sales", (60, 20, 100, 100)),
        ("transfer.queue_log", "sales", (10, 0, 300, None)),
        ("rotated", "sales", (10, 0, 300, None)),
        ("forecast-with-handle-time.csv", "calls", (336, None, 300, None)),
        ("two-outcome-columns.csv", "calls", (12, 4, 200, None)),
        ("totals-over-a-day.xlsx", "calls", (3522, None, 300, None)),
        ("unknown-outcomes.csv", "calls", (12, None, 200, None)),
        ("outbound-rows.csv", "Help", (8, None, 200, None)),
    ],
)
def test_the_right_values(totals, name, classes, expected):
    history = read_history(FAULTS / name)
    assert (",".join(history.classes), totals(history)) == (classes, expected)


@pytest.mark.parametrize("columns", [{}, {"answer_time": "call_answered", "end": "call_ended"}])
def test_a_call_arrives_when_it_starts(columns):
    history = read_history(FAULTS / "started-answered-ended.csv", columns=columns)
    assert str(history.to_frame()["time"][0]) == "2026-03-16 09:00:00"
    assert history.overall.handle_seconds == 300


def test_a_caller_who_enters_again_waits_for_both_stays():
    assert set(read_history(FAULTS / "re-entry.queue_log").to_frame()["wait_seconds"]) == {70}


def test_outbound_rows_are_said_once_to_be_skipped():
    warnings = read_history(FAULTS / "outbound-rows.csv").warnings
    assert sum("skipped" in warning for warning in warnings) == 1
    assert not any("were counted" in warning for warning in warnings)
