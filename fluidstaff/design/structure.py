"""Reading a design from its graph: weak spots, independent parts, chains and the bottleneck."""

import math
from collections.abc import Collection, Iterable, Mapping

import networkx as nx
import numpy as np

from fluidstaff.design.graph import nodes_of, to_graph
from fluidstaff.design.results import Bottleneck, Structure
from fluidstaff.model.centre import Centre
from fluidstaff.results.plan import Evaluation

# networkx's flows are exact only in whole numbers, so work and agents are counted in these parts.
_PARTS = 1_000_000


def describe_structure(source: Centre | Evaluation) -> Structure:
    """Return the single-source classes, components, chains and bottleneck of a design.

    In a plan or an evaluation, pools with no agents do not count. A centre alone has no
    staffing, and so no bottleneck.
    """
    graph = to_graph(source)
    bottleneck = _bottleneck(graph, source) if isinstance(source, Evaluation) else None
    graph.remove_nodes_from([node for node, peak in graph.nodes(data="peak_agents") if peak == 0])
    classes = nodes_of(graph, "class")

    def groups(parts: Iterable[set[str]]) -> tuple[tuple[str, ...], ...]:
        ordered = sorted([i for i, node in enumerate(classes) if node in part] for part in parts)
        return tuple(_names(graph, (classes[i] for i in part)) for part in ordered)

    return Structure(
        single_source=_names(graph, (node for node in classes if graph.degree[node] == 1)),
        unserved=_names(graph, (node for node in classes if graph.degree[node] == 0)),
        components=groups(nx.connected_components(graph)),
        # A block of more than one edge is one in which any two nodes lie on a loop.
        chains=groups(block for block in nx.biconnected_components(graph) if len(block) > 2),
        bottleneck=bottleneck,
    )


def _names(graph: nx.Graph, nodes: Iterable[str]) -> tuple[str, ...]:
    return tuple(graph.nodes[node]["name"] for node in nodes)


def _bottleneck(graph: nx.Graph, evaluation: Evaluation) -> Bottleneck | None:
    """Find the most loaded group in the interval that loses most calls, or else the busiest."""
    problem, fluid = evaluation.problem, evaluation.fluid
    horizon, scenarios = problem.horizon, problem.scenarios
    lost, offered = fluid.lost_calls.sum(axis=1), fluid.offered_calls.sum(axis=1)
    if not offered.any():
        return None
    interval = int(np.argmax(lost if lost.max() > 1e-9 * offered.max() else offered))

    # Pools differ in speed, so a class's handle time is that of the mix which answers it.
    mix = fluid.answered_calls[interval] + 1e-12
    minutes = np.bincount(problem.activity_class, mix * problem.handle_minutes[interval])
    work = problem.mean_calls_per_minute[interval] * minutes
    work /= np.bincount(problem.activity_class, mix)
    present = scenarios.sum_by_interval(scenarios.availability, horizon.intervals)[interval]
    agents = evaluation.staffing.mean_agents(horizon.intervals)[interval] * present
    agents /= horizon.interval_minutes

    classes, pools = nodes_of(graph, "class"), nodes_of(graph, "pool")
    agents_of = dict(zip(pools, agents.tolist(), strict=True))
    group, load = most_loaded(graph, dict(zip(classes, work.tolist(), strict=True)), agents_of)
    serving = nx.node_boundary(graph, group)
    return Bottleneck(
        classes=_names(graph, (node for node in classes if node in group)),
        pools=_names(graph, (node for node in pools if node in serving and agents_of[node])),
        when=horizon.label(interval),
        load=load,
    )


def most_loaded(
    graph: nx.Graph, work: Mapping[str, float], agents: Mapping[str, float]
) -> tuple[set[str], float]:
    """Return the classes with the highest ratio of work to the agents who can serve them.

    Scale every pool by the ratio found so far. If a maximum flow still cannot place all the
    work, the minimum cut is a group with a higher ratio (Dinkelbach's method).
    """

    def load_of(classes: Collection[str]) -> float:
        capacity = math.fsum(agents[pool] for pool in nx.node_boundary(graph, classes))
        return math.fsum(work[node] for node in classes) / capacity if capacity else math.inf

    group = {node for node in work if work[node] > 0}
    if stranded := {node for node in group if load_of([node]) == math.inf}:
        return stranded, math.inf
    load, scale = load_of(group), _PARTS / max(work.values())
    network = nx.DiGraph((node, pool) for node in work for pool in graph[node])
    for node in work:
        network.add_edge("calls", node, capacity=round(work[node] * scale))
    while True:
        for pool in agents:
            network.add_edge(pool, "answered", capacity=math.ceil(agents[pool] * load * scale))
        _, (short, _) = nx.minimum_cut(network, "calls", "answered")
        tighter = short & group
        if not tighter or load_of(tighter) <= load * (1 + 1e-9):
            return group, load
        group, load = tighter, load_of(tighter)
