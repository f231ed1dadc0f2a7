"""The calls that are drawn, before any is routed."""

import numpy as np
from scipy import stats

from tests.simulation.centres import network, run


def test_gaps_and_handle_times_are_exponential_and_independent():
    calls = run(network((1500, 0, 0)), [0, 0, 9000], policy="fifo", days=1, log_calls=True).calls
    gaps, work = 1500 * np.diff(calls.arrival_minute, prepend=0), calls.handle_seconds / 120
    for sample in (gaps / gaps.mean(), work):
        assert stats.kstest(sample, "expon").pvalue > 1e-3
        expected = len(sample) * np.exp(-8)
        assert abs((sample > 8).sum() - expected) < 4 * expected**0.5
    assert abs(np.corrcoef(gaps, work)[0, 1]) < 4 / len(work) ** 0.5
