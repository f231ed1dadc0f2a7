"""A centre built in Python from the wrong kinds of thing is refused where it is built."""

from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff import CallClass, Horizon, InputError, Pool
from fluidstaff.testing import sample_centre

POOL = Pool("agents", ["sales"], hourly_cost=20)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: replace(sample_centre(), pools=POOL), "pools: .* list of Pool"),
        (lambda: replace(sample_centre(), pools={"agents": POOL}), "pools: .* list of Pool"),
        (lambda: replace(sample_centre(), classes=["sales"]), "classes: .* Give a CallClass"),
        (lambda: replace(sample_centre(), horizon=("08:00", "12:00")), "Give a Horizon"),
        (lambda: replace(POOL, handle_minutes=5), "handle_time: .* minutes by class"),
        (lambda: Horizon("08:00", "12:00", days="mon"), "list of weekdays"),
        (lambda: CallClass("sales", target={"answered": 0.8}), "target: .* Give a Target"),
        (lambda: CallClass("sales", {8: 4.0, 9: 5.0}, penalty=1), "number of minutes"),
        (lambda: fluidstaff.load(3), "Give a path"),
        (lambda: fluidstaff.save(sample_centre(), "centre.json"), "found Centre to save"),
    ],
)
def test_the_message_names_the_place_and_what_would_work(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_skills_may_be_an_array():
    assert Pool("both", np.array(["sales", "support"]), 20).skills == ("sales", "support")
