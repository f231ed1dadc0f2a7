"""The least price of a tour's remaining days, by dynamic programming from the last day back.

The table has a *layer* for the eve of each day. A layer has a *slot* for each length of a run of
days off, and for each length of a run of work together with the first of the day's choices that
leaves rest enough. A slot has a row for each paid time that can still end well, and in it a cell
for each number of weekends worked. One more cell, which is infinite, stands for too many.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel
from fluidstaff.tours.offers import SATURDAY, UNLIMITED, WEEKENDS, Offers
from fluidstaff.tours.rules import may_end

CHOICE = np.dtype([("duty", "i8"), ("units", "i8"), ("next", "i8"), ("price", "f8")])
"""A duty open on a day, its paid time, and the first of the next day's choices that may follow."""
LAYER = np.dtype(
    [
        ("first_choice", "i8"),
        ("choices", "i8"),
        ("least_units", "i8"),  # That its day may bring.
        ("most_units", "i8"),
        ("low", "i8"),  # The paid time of its first row.
        ("rows", "i8"),
        ("offset", "i8"),
        ("cells", "i8"),  # In a row.
        ("may_rest", "?"),
        ("is_fresh", "?"),  # A period begins, so all its rows are alike.
    ],
    align=True,
)
_MOST_CELLS_WITH_WEEKENDS = 5_000_000


class StateTable(NamedTuple):
    """The choices of every day, the layers, and their cells."""

    choices: np.ndarray
    layers: np.ndarray
    cells: np.ndarray


@inner_kernel(forceinline=True)
def slot_place(kind: np.record, layer: np.record, run: int, choice: int) -> int:
    """Return where a slot begins among the cells. A run below zero is of days off."""
    slot = -run - 1 if run < 0 else kind.min_off + (run - 1) * (layer.choices + 1) + choice
    return int(layer.offset + slot * layer.rows * layer.cells)


@inner_kernel
def lay_out(offers: Offers, kind: np.record, table: StateTable) -> bool:
    """Size the layers for their choices. Say whether the hours can be kept, and the table fits."""
    first, size = 0, 0
    for day in range(kind.days):
        own = offers.days[kind.person, day]
        if own.ends_period or day == kind.days - 1:
            _bound_period(kind, own, table.layers, first, day + 1)
            first = day + 1
    for layer in table.layers[1 : kind.days + 1]:
        if layer.rows < 1:
            return False
        size += _slots(kind, layer) * layer.rows
    weekends = offers.caps[kind.person, WEEKENDS]
    room = min(_MOST_CELLS_WITH_WEEKENDS, len(table.cells))
    cells = weekends + 2 if weekends < UNLIMITED and size * (weekends + 2) <= room else 1
    offset = 0
    for layer in table.layers[1 : kind.days + 1]:
        layer.offset, layer.cells = offset, cells
        offset += _slots(kind, layer) * layer.rows * cells
    return offset <= len(table.cells)


@inner_kernel(forceinline=True)
def _slots(kind: np.record, layer: np.record) -> int:
    return int(kind.min_off + kind.runs * (layer.choices + 1))


@inner_kernel(forceinline=True)
def _bound_period(
    kind: np.record, period: np.record, layers: np.ndarray, first: int, end: int
) -> None:
    """Give each layer the paid times that the days before can reach, and those after make good."""
    least, most = -(-period.min_minutes // kind.unit), period.max_minutes // kind.unit
    least_left = most_left = least_done = most_done = longest = 0
    for layer in layers[first:end]:
        least_left, most_left = least_left + layer.least_units, most_left + layer.most_units
        longest = max(longest, layer.most_units)
    for day in range(first + 1, end + 1):
        before, layer = layers[day - 1], layers[day]
        least_done, least_left = least_done + before.least_units, least_left - before.least_units
        most_done, most_left = most_done + before.most_units, most_left - before.most_units
        layer.low = max(least_done, least - min(most_left, longest * _workable(kind, end - day)))
        high = min(most_done, longest * _workable(kind, day - first), most - least_left)
        layer.rows, layer.is_fresh = high - layer.low + 1, day == end


@inner_kernel(forceinline=True)
def _workable(kind: np.record, days: int) -> int:
    if days <= kind.max_run:
        return days
    runs, left = divmod(days, kind.max_run + kind.min_off)
    return int(runs * kind.max_run + min(left, kind.max_run))


@inner_kernel
def fill(offers: Offers, kind: np.record, table: StateTable, weekend_price: float) -> None:
    """Work out every layer but the first."""
    last = table.layers[kind.days]
    _set(table.cells, last.offset, _slots(kind, last) * last.rows * last.cells, 0.0)
    _close_layer(kind, last, table.cells, True)
    for day in range(kind.days - 1, 0, -1):
        weekday = offers.days[kind.person, day].weekday
        for run in range(1, kind.runs + 1):
            _fill_at_work(kind, table, day, run, int(weekday == SATURDAY), weekend_price)
        for off in range(1, kind.min_off + 1):
            _fill_off(kind, table, day, off, int(weekday >= SATURDAY), weekend_price)
        _close_layer(kind, table.layers[day], table.cells, weekday >= SATURDAY)


@inner_kernel(forceinline=True)
def _fill_at_work(
    kind: np.record, table: StateTable, day: int, run: int, weekends: int, weekend_price: float
) -> None:
    """Each slot is the better of its own choice and the next slot, and the last is a day off."""
    layer, after, cells = table.layers[day], table.layers[day + 1], table.cells
    size, place = layer.rows * layer.cells, slot_place(kind, layer, run, layer.choices)
    used = layer.cells if layer.is_fresh else size
    _set(cells, place, used, np.inf)
    if layer.may_rest and may_end(kind, run, kind.min_run, day):
        _lower(cells, layer, place, after, slot_place(kind, after, -1, 0), 0, 0, 0.0)
    for number in range(layer.choices - 1, -1, -1):
        choice, place = table.choices[layer.first_choice + number], place - size
        _copy(cells, place + size, place, used)
        if run < kind.max_run:
            source = slot_place(kind, after, min(run + 1, kind.runs), choice.next)
            price = choice.price + weekends * weekend_price
            _lower(cells, layer, place, after, source, choice.units, weekends, price)


@inner_kernel(forceinline=True)
def _fill_off(
    kind: np.record, table: StateTable, day: int, off: int, weekends: int, weekend_price: float
) -> None:
    layer, after, cells = table.layers[day], table.layers[day + 1], table.cells
    place = slot_place(kind, layer, -off, 0)
    _set(cells, place, layer.rows * layer.cells, np.inf)
    if layer.may_rest:
        source = slot_place(kind, after, -min(off + 1, kind.min_off), 0)
        _lower(cells, layer, place, after, source, 0, 0, 0.0)
    if may_end(kind, off, kind.min_off, day):
        for choice in table.choices[layer.first_choice : layer.first_choice + layer.choices]:
            source = slot_place(kind, after, 1, choice.next)
            price = choice.price + weekends * weekend_price
            _lower(cells, layer, place, after, source, choice.units, weekends, price)


@inner_kernel(forceinline=True)
def _lower(
    cells: np.ndarray,
    layer: np.record,
    place: int,
    after: np.record,
    source: int,
    units: int,
    weekends: int,
    price: float,
) -> None:
    """Lower a slot to a price plus a slot of the next layer, so much time and weekends on."""
    low, rows = (0, 1) if layer.is_fresh else (layer.low, layer.rows)
    shift, weekends = low + units - after.low, weekends * (layer.cells > 1)
    first, end = max(0, -shift), min(rows, after.rows - shift)
    # Unsigned indices need no test for wrapping round, so the loop is vectorised.
    target = np.uint64(place + first * layer.cells)
    origin = np.uint64(source + (first + shift) * layer.cells + weekends)
    for index in range(np.uint64(max((end - first) * layer.cells - weekends, 0))):
        old, new = cells[target + index], cells[origin + index] + np.float32(price)
        cells[target + index] = new if new < old else old


@inner_kernel(forceinline=True)
def _set(cells: np.ndarray, place: int, count: int, value: float) -> None:
    for index in range(np.uint64(count)):
        cells[np.uint64(place) + index] = value


@inner_kernel(forceinline=True)
def _copy(cells: np.ndarray, source: int, target: int, count: int) -> None:
    for index in range(np.uint64(count)):
        cells[np.uint64(target) + index] = cells[np.uint64(source) + index]


@inner_kernel
def _close_layer(kind: np.record, layer: np.record, cells: np.ndarray, is_weekend: bool) -> None:
    size = layer.rows * layer.cells
    end = layer.offset + _slots(kind, layer) * size
    if layer.is_fresh and layer.rows > 1:
        for place in range(layer.offset, end, size):
            for row in range(place + layer.cells, place + size, layer.cells):
                _copy(cells, place, row, layer.cells)
    if is_weekend and layer.cells > 1:
        for too_many in range(layer.offset + layer.cells - 1, end, layer.cells):
            cells[too_many] = np.inf
