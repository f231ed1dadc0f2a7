import json
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.design.structure import most_loaded
from fluidstaff.model.centre import Pool
from fluidstaff.support.errors import InputError
from tests.design.centres import centre_of

LOOP = [["a", "b"], ["b", "c"], ["c", "a"]]
skill_sets = st.lists(st.lists(st.sampled_from("abcd"), min_size=1, unique=True), max_size=5)


def centre_with(sets):
    unserved = [[name] for name in "abcd" if not any(name in skills for skills in sets)]
    pools = [Pool(f"p{k}", skills, 20.0 + k) for k, skills in enumerate([*sets, *unserved])]
    return centre_of([[1, 2, 3, 4]], pools)


@given(skill_sets)
def test_a_centre_comes_back_from_its_graph_unchanged(sets):
    centre = centre_with(sets)
    first = centre.pools[0]
    odd = replace(first, name="a", handle_minutes={first.skills[-1]: [2.0]}, max_agents=7)
    centre = replace(centre, pools=[odd, *centre.pools[1:]])
    graph = fluidstaff.to_graph(centre)
    assert nx.is_bipartite(graph)
    assert fluidstaff.from_graph(graph.copy()) == centre


def test_every_example_comes_back_from_its_graph_unchanged(examples):
    centres = [fluidstaff.load(path) for path in sorted(examples.glob("centres/*.toml"))]
    assert len(centres) > 3
    assert [fluidstaff.from_graph(fluidstaff.to_graph(centre)) for centre in centres] == centres


def test_an_added_edge_is_a_learnt_skill():
    graph = fluidstaff.to_graph(centre_of([[1, 2]]))
    graph.add_edge("pool:team b", "class:a")
    graph.add_node("new", kind="pool", name="night", hourly_cost=30.0)
    graph.add_edge("new", "class:b")
    pools = fluidstaff.from_graph(graph).pools
    assert [(pool.name, pool.skills) for pool in pools[1:]] == [
        ("team b", ("b", "a")),
        ("night", ("b",)),
    ]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda graph: graph.add_edge("class:a", "class:b"), "Join a pool to a class"),
        (lambda graph: graph.add_edge("pool:team a", "typo"), 'node "typo": found kind=None'),
        (lambda graph: graph.nodes["pool:team a"].pop("hourly_cost"), 'lacks .* "hourly_cost"'),
        (lambda graph: graph.remove_node("pool:team a"), "no pool serves this class"),
    ],
)
def test_a_graph_that_is_no_centre_is_refused(edit, message):
    graph = fluidstaff.to_graph(centre_of([[1, 2]]))
    edit(graph)
    with pytest.raises(InputError, match=message):
        fluidstaff.from_graph(graph)


def test_graphml_holds_the_flows_and_any_name():
    name = '<b>R&D "é"'
    centre = centre_of([[3, 2]], [Pool(name, ["a", "b"], 20.0, handle_minutes={"b": [1.0]})])
    graph = nx.parse_graphml(fluidstaff.to_graphml(fluidstaff.plan(centre, fluid_only=True)))
    assert graph.nodes[f"pool:{name}"]["peak_agents"] == 5
    assert graph.edges[f"pool:{name}", "class:a"]["flow"] == pytest.approx(3 * 480)
    assert json.loads(graph.edges[f"pool:{name}", "class:b"]["handle_minutes"]) == [1.0]
    assert json.loads(graph.graph["horizon"])["open"] == "08:00"


def test_structure_of_a_loop_beside_a_lone_class():
    structure = fluidstaff.describe_structure(centre_with(LOOP))
    assert structure.single_source == ("d",)
    assert structure.components == (("a", "b", "c"), ("d",))
    assert structure.chains == (("a", "b", "c"),)
    assert fluidstaff.describe_structure(centre_with(LOOP[:2])).chains == ()


def test_the_bottleneck_is_a_group_that_no_single_class_reveals():
    pools = [Pool("ab", ["a", "b"], 20.0), Pool("bc", ["b", "c"], 20.0), Pool("c", ["c"], 20.0)]
    centre = centre_of([[6, 6, 5]], [*pools, Pool("idle", ["a", "c"], 20.0)])
    staff = {"ab": 7, "bc": 3, "c": 10, "idle": 0}
    structure = fluidstaff.describe_structure(fluidstaff.evaluate(centre, staff))
    worst = structure.bottleneck
    assert (worst.classes, worst.pools) == (("a", "b"), ("ab", "bc"))
    assert worst.load == pytest.approx(12 / 10)
    assert (structure.single_source, structure.chains) == (("a",), ())


def test_a_class_without_agents_is_the_bottleneck():
    evaluation = fluidstaff.evaluate(centre_of([[6, 6]]), {"team a": 9, "team b": 0})
    structure = fluidstaff.describe_structure(evaluation)
    assert structure.unserved == structure.bottleneck.classes == ("b",)
    assert structure.to_dict()["bottleneck"]["load"] is None


@given(skill_sets, st.integers(0, 999))
def test_the_minimum_cut_agrees_with_trying_every_group(sets, seed):
    graph, rng = fluidstaff.to_graph(centre_with(sets)), np.random.default_rng(seed)
    work = {node: rng.uniform(0.1, 50) for node in graph if node.startswith("class")}
    agents = {node: rng.uniform(0.1, 50) for node in graph if node.startswith("pool")}
    loads = [
        sum(work[c] for c in group) / sum(agents[p] for p in {p for c in group for p in graph[c]})
        for size in range(1, 5)
        for group in combinations(work, size)
    ]
    assert most_loaded(graph, work, agents)[1] == pytest.approx(max(loads), rel=1e-4)
