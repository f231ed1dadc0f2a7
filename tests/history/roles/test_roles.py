"""One history under any headings, beside any other columns: right, or questioned."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import read_history
from fluidstaff.model.reading_question import ReadingQuestionError

TIMES = pd.DatetimeIndex(
    [f"2026-03-{day} {hour}:00" for day in (13, 16, 17) for hour in range(8, 18)]
)
# Time, offered, answered, abandoned and handle time. The reader knows none of the last four.
LANGUAGES = [
    ("Interval", "Offered", "Answered", "Abandoned", "AHT"),
    ("Zeit", "Anrufe", "Angenommen", "Aufgelegt", "Bearbeitungszeit"),
    ("hora", "recibidos", "contestados", "abandonados", "tmo_medio_seg"),
    ("Aika", "Tarjotut", "Vastatut", "Luopuneet", "Käsittelyaika"),
    ("Saat", "Gelen", "Cevaplanan", "Kaçan", "Ortalama süre"),
    ("時刻", "着信", "応答", "放棄", "処理時間"),
    ("c0", "c1", "c2", "c3", "c4"),
]


def interval_history(rng):
    shape = np.tile([0.4, 0.9, 1.3, 1.4, 1.1, 1.0, 1.2, 1.0, 0.7, 0.4], 3)
    offered = rng.poisson(rng.choice([15, 60, 400]) * shape) + 1
    abandoned = rng.binomial(offered - 1, 0.1)
    return offered, offered - abandoned, abandoned, rng.normal(280, 20, len(TIMES)).round()


def distractions(rng, offered, answered):
    rows = np.arange(len(TIMES))
    return {
        "row": rows,
        "row with gaps": np.cumsum(rng.integers(1, 9, len(rows))) + 500,
        "interval of the day": rows % 10 + 1,
        "hour": TIMES.hour,
        "weekday": TIMES.day_of_week,
        "code": np.full(len(rows), 8001),
        "phone": rng.integers(5_550_000, 5_559_999, len(rows)),
        "share": (answered / offered).round(3),
        "percentage": (100 * answered / offered).round(),
        "temperature": rng.normal(12, 3, len(rows)).round(1),
        "agents": offered // 9 + 2,
        "remark": rng.choice(["a", "b"], len(rows)),
    }


def reaches(is_right, table, options, depth=3):
    """Tell whether the result is right, or some answers to the questions asked make it so."""
    try:
        history = read_history(table, **options)
    except ReadingQuestionError as error:
        questions = [error.question]
    else:
        if is_right(history):
            return True
        questions = history.questions
    answers = [answer for question in questions for answer in question.answers]
    return depth > 0 and any(
        reaches(is_right, table, answer.added_to(options), depth - 1) for answer in answers
    )


def shuffled(rng, columns, extra, extras):
    names = rng.choice(list(extra), extras, replace=False)
    columns |= {f"x{'abc'[number]}": extra[name] for number, name in enumerate(names)}
    return pd.DataFrame({name: columns[name] for name in rng.permutation(list(columns))})


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from(LANGUAGES), st.booleans(), st.integers(0, 3))
def test_counts_are_right_or_an_answer_makes_them_so(seed, names, has_parts, extras):
    rng = np.random.default_rng(seed)
    offered, answered, abandoned, handle = interval_history(rng)
    columns = dict(zip(names, (TIMES, offered, answered, abandoned, handle), strict=True))
    if not has_parts:
        del columns[names[2]], columns[names[3]]
    table = shuffled(rng, columns, distractions(rng, offered, answered), extras)
    mean = np.average(handle, weights=answered if has_parts else offered)
    truth = (1, offered.sum(), abandoned.sum() if has_parts else None, mean)

    def is_right(history):
        found = history.overall
        return (len(history.classes), found.calls, found.abandoned, found.handle_seconds) == (
            pytest.approx(truth)
        )

    assert reaches(is_right, table, {})


LOG_LANGUAGES = [
    ("Started", "Answered at", "Ended", "Status", "Answered", "Abandoned"),
    ("inicio", "respuesta", "fin", "tipo_fin", "CONTESTADO", "No contestado"),
    ("alku", "vastaus", "loppu", "tila", "vastattu", "luopunut"),
    ("t1", "t2", "t3", "c", "CALL_ANSWERED", "Abandoned in queue"),
]


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from(LOG_LANGUAGES), st.booleans(), st.integers(0, 3))
def test_a_log_is_right_or_an_answer_makes_it_so(seed, names, has_moments, extras):
    rng = np.random.default_rng(seed)
    start = TIMES + pd.to_timedelta(rng.integers(1, 3000, len(TIMES)), "s")
    wait, talk = rng.integers(5, 60, len(TIMES)), rng.integers(60, 500, len(TIMES))
    lost = np.arange(len(TIMES)) % 5 == 2
    talk[lost] = 0
    columns = {names[0]: start, names[3]: np.where(lost, names[5], names[4])}
    if has_moments:
        columns[names[1]] = (start + pd.to_timedelta(wait, "s")).where(~lost)
        columns[names[2]] = start + pd.to_timedelta(wait + talk, "s")
    else:
        columns["Talk time" if names[0] == "Started" else "kesto"] = talk
    table = shuffled(rng, columns, distractions(rng, wait + 1, wait), extras)

    def is_right(history):
        found = history.overall
        truth = pytest.approx((len(TIMES), lost.sum(), talk[~lost].mean()))
        has_times = history.to_frame()["time"].tolist() == start.tolist()
        return has_times and (found.calls, found.abandoned, found.handle_seconds) == truth

    assert reaches(is_right, table, {})


@pytest.mark.parametrize("names", LANGUAGES[3:5])
def test_columns_that_add_up_need_no_answer_beside_any_distraction(names):
    rng = np.random.default_rng(1)
    offered, answered, abandoned, _ = interval_history(rng)
    columns = dict(zip(names, (TIMES, offered, answered, abandoned), strict=False))
    others = {f"x{n}": v for n, v in enumerate(distractions(rng, offered, answered).values())}
    summary = read_history(pd.DataFrame(others | columns)).classes["calls"]
    assert (summary.calls, summary.abandoned) == (offered.sum(), abandoned.sum())


def test_numbers_that_are_not_calls_are_no_queues():
    rng = np.random.default_rng(1)
    offered, answered, _, handle = interval_history(rng)
    others = distractions(rng, offered, answered)
    del others["agents"], others["percentage"]
    table = pd.DataFrame({f"x{n}": v for n, v in enumerate([*others.values(), handle])})
    assert read_history(table.assign(aika=TIMES, puhelut=offered)).calls == offered.sum()


def test_a_code_that_tells_rows_apart_is_the_class():
    table = pd.DataFrame({"aika": TIMES.repeat(2), "jono": [8001, 8002] * 30, "lkm": range(60)})
    history = read_history(table.assign(lkm=np.random.default_rng(0).poisson(20, 60)))
    assert list(history.classes) == ["8001", "8002"]


@pytest.mark.parametrize("shortest", ["Min Wait", "Wait Min", "Minimum wait", "Min. Wartezeit (s)"])
def test_a_statistic_is_not_a_unit(shortest):
    columns = {"Offered": 60, "Abandoned": 10, "AHT": 300, "ASA": 20, shortest: 2, "Wait Max": 90}
    assert read_history(pd.DataFrame({"time": TIMES, **columns})).overall.patience_seconds == 120


@pytest.mark.parametrize(
    ("sheet", "name"),
    [
        *(
            (default, "calls")
            for default in ("Taul1", "Munka2", "工作表1", "Φύλλο1", "Leathanach1")
        ),
        *((name, name) for name in ("A - Interval", "S", "Tier 1")),
    ],
)
def test_a_sheet_names_its_class_unless_it_has_a_default_name(sheet, name):
    assert list(read_history({sheet: pd.DataFrame({"time": TIMES, "calls": 5})}).classes) == [name]


@pytest.mark.parametrize("total", ["1900-01-01 01:00:00", "01/01/1900 01:00", "1904-01-02 01:00"])
def test_a_total_past_a_day_that_a_spreadsheet_made_a_date(total):
    table = pd.DataFrame({"time": TIMES, "Handled": 300, "Total handle time": total})
    assert read_history(table).overall.handle_seconds == 300
