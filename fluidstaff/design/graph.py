"""A centre as a bipartite networkx graph of classes and pools, and back."""

import dataclasses
import io
import json
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import networkx as nx
import numpy as np

from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.results.plan import Evaluation
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError, located

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def class_node(name: str) -> str:
    """Return a class's node. The prefix lets a pool have the same name."""
    return f"class:{name}"


def pool_node(name: str) -> str:
    """Return a pool's node."""
    return f"pool:{name}"


def nodes_of(graph: nx.Graph, kind: str) -> list[str]:
    """Return the nodes of one kind, "class" or "pool", in the centre's order."""
    return [node for node, its_kind in graph.nodes(data="kind") if its_kind == kind]


def to_graph(source: Centre | Evaluation) -> nx.Graph:
    """Return a graph with a node for each class and pool, and an edge for each skill.

    Nodes are "class:NAME" and "pool:NAME". Each has `kind`, `bipartite` (0 for classes) and the
    fields of its `CallClass` or `Pool`. An edge has its `order` among the pool's skills, and
    `handle_minutes` where the pool has its own. The centre's other fields are in `graph.graph`.

    A plan or an evaluation adds, for its whole horizon in the fluid model, `offered` and `lost`
    calls to classes, `peak_agents` and `agent_hours` to pools, and the calls answered as each
    edge's `flow`.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-two-pool.toml")
    >>> sorted(fluidstaff.to_graph(centre)["class:premium"])
    ['pool:flexible']
    """
    centre = source if isinstance(source, Centre) else source.centre
    graph = nx.Graph()
    graph.graph.update(_fields(centre, but=("classes", "pools")))
    for call_class in centre.classes:
        graph.add_node(
            class_node(call_class.name), kind="class", bipartite=0, **_fields(call_class)
        )
    for pool in centre.pools:
        node = pool_node(pool.name)
        graph.add_node(
            node, kind="pool", bipartite=1, **_fields(pool, but=("skills", "handle_minutes"))
        )
        for order, skill in enumerate(pool.skills):
            graph.add_edge(node, class_node(skill), order=order)
        for skill, minutes in pool.handle_minutes.items():
            graph.edges[node, class_node(skill)]["handle_minutes"] = minutes
    if isinstance(source, Evaluation):
        _add_staffing(graph, source)
    return graph


def _fields(item: Any, but: tuple[str, ...] = ()) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(item))
    return {name: getattr(item, name) for name in names if name not in but}


def _add_staffing(graph: nx.Graph, evaluation: Evaluation) -> None:
    problem, staffing, fluid = evaluation.problem, evaluation.staffing, evaluation.fluid
    classes, pools = nodes_of(graph, "class"), nodes_of(graph, "pool")

    def put(nodes: list[str], key: str, values: Floats) -> None:
        nx.set_node_attributes(graph, dict(zip(nodes, values.tolist(), strict=True)), key)

    put(classes, "offered", fluid.offered_calls.sum(axis=0))
    put(classes, "lost", fluid.lost_calls.sum(axis=0))
    put(pools, "peak_agents", staffing.agents.max(axis=0))
    put(pools, "agent_hours", staffing.agent_hours(problem.centre))
    flows = fluid.answered_calls.sum(axis=0).tolist()
    for served, pool, flow in zip(
        problem.activity_class, problem.activity_pool, flows, strict=True
    ):
        graph.edges[classes[served], pools[pool]]["flow"] = flow


def from_graph(graph: nx.Graph) -> Centre:
    """Return the centre that a graph from `to_graph` describes, with any edits made since.

    An edge added is a skill learnt. A new pool needs ``kind="pool"``, a `name` and an
    `hourly_cost`. Attributes that are not fields of a class, a pool or a centre are ignored.
    """
    for node, kind in graph.nodes(data="kind"):
        if kind not in ("class", "pool"):
            raise InputError(f'node "{node}": found kind={kind!r}. Give "class" or "pool".')
    for one, other in graph.edges:
        if graph.nodes[one]["kind"] == graph.nodes[other]["kind"]:
            raise InputError(f'an edge joins "{one}" to "{other}". Join a pool to a class.')
    classes = {
        node: _make(CallClass, f'node "{node}"', graph.nodes[node])
        for node in nodes_of(graph, "class")
    }
    pools = []
    for node in nodes_of(graph, "pool"):
        edges = sorted(graph[node].items(), key=lambda edge: edge[1].get("order", np.inf))
        skills = {classes[served].name: edge for served, edge in edges}
        own = {name: e["handle_minutes"] for name, e in skills.items() if "handle_minutes" in e}
        fields = graph.nodes[node] | {"skills": list(skills), "handle_minutes": own}
        pools.append(_make(Pool, f'node "{node}"', fields))
    members = {"classes": list(classes.values()), "pools": pools}
    centre: Centre = _make(Centre, "the graph", graph.graph | members)
    return centre


def _make(kind: Any, place: str, attributes: Mapping[str, Any]) -> Any:
    fields = dataclasses.fields(kind)
    for field in fields:
        is_required = field.default is field.default_factory is dataclasses.MISSING
        if is_required and field.name not in attributes:
            raise InputError(f'{place} lacks the attribute "{field.name}". Add it.')
    with located(place):
        return kind(**{f.name: attributes[f.name] for f in fields if f.name in attributes})


def to_graphml(source: Centre | Evaluation) -> str:
    """Return the graph of `to_graph` as GraphML, for Gephi, yEd or Cytoscape.

    GraphML holds only numbers and text, so lists and tables are written as JSON text.
    Attributes that are not set are left out.
    """
    graph = to_graph(source)
    graph.graph.pop("path")
    graph = nx.relabel_nodes(graph, _plain)
    for _, attributes in graph.nodes(data=True):
        attributes["label"] = attributes["name"]
    holders = [graph.graph, *graph.nodes.values(), *graph.edges.values()]
    for attributes in holders:
        plain = {key: _plain(value) for key, value in attributes.items() if value is not None}
        attributes.clear()
        attributes.update(plain)
    document = io.BytesIO()
    nx.write_graphml_xml(graph, document, infer_numeric_types=True)
    return document.getvalue().decode()


def _plain(value: object) -> object:
    if isinstance(value, str):
        return _NOT_IN_XML.sub("\ufffd", value)
    if isinstance(value, int | float):
        return value
    return json.dumps(value, default=_for_json, ensure_ascii=False)


def _for_json(value: Any) -> object:
    if dataclasses.is_dataclass(value):
        return _fields(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, PurePath) or hasattr(value, "isoformat"):
        return str(value)
    return type(value).__name__
