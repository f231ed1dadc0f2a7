import io

import pytest

import fluidstaff
from fluidstaff.model.centre import Pool
from tests.design.centres import centre_of


def test_edges_are_as_wide_as_their_flow_and_empty_pools_are_left_out():
    pools = [Pool("$\\nonsense$", ["a", "b"], 20.0), Pool("unused", ["a"], 99.0)]
    figure = fluidstaff.draw_design(fluidstaff.plan(centre_of([[9, 3]], pools), fluid_only=True))
    figure.savefig(io.BytesIO())
    [axes] = figure.axes
    thin, thick = sorted(edge.get_linewidth() for edge in axes.patches)
    assert thick / thin == pytest.approx(3)
    labels = {text.get_text() for text in axes.texts}
    assert "$\\nonsense$" in labels
    assert "unused" not in labels


@pytest.mark.parametrize("rates", [[[0, 0]], [[0, 5]]])
def test_classes_without_calls_or_agents_are_still_drawn(rates):
    for design in fluidstaff.compare(centre_of(rates), fluid_only=True, search=True):
        [axes] = fluidstaff.draw_design(design).axes
        assert {"a", "b"} <= {text.get_text() for text in axes.texts}
