"""What a backlog would have done in some simulated runs, had there been more capacity or less.

Lindley's recursion replays each run. An item is late if the work ahead of it is more than can be
done before it is due, and the difference is its *shortfall*. A quantile of the shortfalls is nearly
linear in the capacity, where the share of late items is flat at both ends.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.model.backlog import Backlog
from fluidstaff.support.arrays import Floats, Ints

_ITEMS_A_WINDOW, _FEWEST_ITEMS, _MOST_ITEMS = 2_000, 20_000, 200_000
_ITEMS_FOR_A_SLOPE = 48


class Replay(NamedTuple):
    """By sampled item, and by run at the end: how bad it is, and when the backlog last emptied."""

    shortfall: Floats
    busy_since: Floats
    left_at_end: Floats
    end_busy_since: Floats


class BacklogPaths:
    """Runs of one deferred class, and an even sample of their items.

    Parameters
    ----------
    at_opening, arriving
        Shape (runs, intervals): the items that join at its start, and in its course.
    window_of
        Shape (intervals,): the window of the target in which its items are judged.
    """

    def __init__(
        self, backlog: Backlog, at_opening: Floats, arriving: Floats, window_of: Ints
    ) -> None:
        self._edges, self._joining = backlog.edges, at_opening + arriving
        windows, by_time = int(window_of[-1]) + 1, self._joining.T.ravel()
        count = int(np.clip(_ITEMS_A_WINDOW * windows, _FEWEST_ITEMS, _MOST_ITEMS))
        so_far = by_time.cumsum()
        picks = (np.arange(count if so_far[-1] else 0) + 0.5) * so_far[-1] / count
        cell = so_far.searchsorted(picks)
        self._interval, self._run = interval, run = np.divmod(cell, len(arriving))
        self._before = picks - so_far[cell] + by_time[cell]
        overnight = at_opening[run, interval]
        self._part = np.maximum(self._before - overnight, 0) / np.maximum(
            arriving[run, interval], 1e-9
        )
        self._position = self._edges[interval] + self._part * np.diff(self._edges)[interval]
        day = interval // backlog.horizon.intervals_per_day
        earliness = np.maximum(1 - self._before / np.maximum(overnight, 1e-9), 0)
        self._due = backlog.due(
            self._position, day, earliness * backlog.minutes_lost_while_closed[day]
        )
        due_at = np.interp(self._due, self._edges, np.arange(len(self._edges)))
        self._due_interval = np.minimum(due_at.astype(np.int64), len(window_of) - 1)
        self._due_part = due_at - self._due_interval
        self._firsts = window_of[interval].searchsorted(np.arange(windows + 1))

    def replay(self, capacity: Floats) -> Replay:
        """Play the runs again, given by (runs, intervals) the items that could be started."""
        run, interval, start = self._run, self._interval, np.zeros((len(capacity), 1))
        excess = np.hstack([start, (self._joining - capacity).cumsum(axis=1)])
        waiting = excess - np.minimum.accumulate(excess, axis=1)
        emptied = np.maximum.accumulate(self._edges * (waiting < 1e-9), axis=1)
        by_then = np.hstack([start, capacity.cumsum(axis=1)])
        done_meanwhile = self._part * capacity[run, interval]
        ahead = np.maximum(waiting[run, interval] + self._before - done_meanwhile, 0)
        in_time = (
            by_then[run, self._due_interval] + self._due_part * capacity[run, self._due_interval]
        )
        shortfall = ahead + 0.5 - (in_time - by_then[run, interval] - done_meanwhile)
        shortfall[np.isinf(self._due)] = -np.inf
        shortfall[self._due <= self._position] = np.inf
        since = np.where(ahead > 0, emptied[run, interval], self._position)
        return Replay(shortfall, since, waiting[:, -1], emptied[:, -1])

    @property
    def hopeless_shares(self) -> Floats:
        """By window, the share of items that are already late when the centre opens."""
        so_far = np.append(0, (self._due <= self._position).cumsum())
        return np.asarray(np.diff(so_far[self._firsts]) / np.maximum(np.diff(self._firsts), 1))

    def late_cuts(
        self, replay: Replay, shares: Floats, block_edges: Floats
    ) -> tuple[Floats, Floats]:
        """Return by window the shortfall that this share of items exceed, and its slopes.

        A slope is what one more item's capacity in a block of time takes off it.
        """
        values, slopes = (
            np.full(len(shares), -np.inf),
            np.zeros((len(shares), len(block_edges) - 1)),
        )
        for window, share in enumerate(shares.tolist()):
            first, end = self._firsts[window : window + 2]
            if first == end:
                continue
            worst_first = first + np.argsort(-replay.shortfall[first:end])
            ranks = share * np.linspace(0.5, 1.5, _ITEMS_FOR_A_SLOPE + 1) * (end - first)
            near = worst_first[np.minimum(ranks.astype(np.int64), end - first - 1)]
            values[window] = replay.shortfall[near[_ITEMS_FOR_A_SLOPE // 2]]
            if len(near := near[np.isfinite(replay.shortfall[near])]):
                slopes[window] = _overlap(replay.busy_since[near], self._due[near], block_edges)
        return values, slopes

    def end_cut(self, replay: Replay, block_edges: Floats) -> tuple[float, Floats]:
        """Return the mean backlog at the end, and its slopes."""
        ends = np.full(len(replay.left_at_end), self._edges[-1])
        return float(replay.left_at_end.mean()), _overlap(replay.end_busy_since, ends, block_edges)


def _overlap(starts: Floats, ends: Floats, edges: Floats) -> Floats:
    """Return the mean share of each block that lies between a start and its end."""
    shared = np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1])
    return np.asarray(shared.clip(0).mean(axis=0) / np.diff(edges))
