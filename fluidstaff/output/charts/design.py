"""A design as a picture: classes on the left, pools on the right, edges as wide as their flow."""

from statistics import fmean
from typing import Any, Literal

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fluidstaff.design.graph import nodes_of, to_graph
from fluidstaff.design.results import DesignResult
from fluidstaff.design.structure import describe_structure
from fluidstaff.model.centre import Centre
from fluidstaff.output.charts.canvas import (
    BLUE,
    GREY,
    INK,
    MUTED,
    NARROW,
    POINTS,
    RED,
    Drawing,
    Width,
    as_typed,
    note,
    shortened,
)
from fluidstaff.results.plan import Evaluation

_ROW_INCHES, _MARGIN_INCHES, _MOST_INCHES = 0.44, 0.75, 60.0
_THINNEST_POINTS, _WIDEST_POINTS = 0.6, 11.0
_LONGEST_LABEL = 30
_NARROW_INCHES = 4.0


def draw_design(design: DesignResult | Evaluation | Centre, title: str | None = None) -> Drawing:
    """Draw which pools serve which classes.

    With a plan, pools without agents are left out, an edge's width shows the calls that it
    answers in the fluid model, and a ring marks the bottleneck if that is not the whole centre.
    """
    if isinstance(design, DesignResult):
        title, design = design.name if title is None else title, design.plan
    graph = to_graph(design)
    graph.remove_nodes_from([node for node, peak in graph.nodes(data="peak_agents") if peak == 0])
    classes, pools = _arranged(graph)
    rows = max(len(classes), len(pools))
    height = min(rows * _ROW_INCHES + _MARGIN_INCHES + 0.3 * bool(title), _MOST_INCHES)
    figure = Drawing(figsize=(6.4, height), layout="constrained", facecolor="white")
    axes = figure.add_subplot(xlim=(-0.95, 2.05), ylim=(rows - 0.4, -0.6))
    axes.set_axis_off()
    if title:
        as_typed(axes.set_title(shortened(title, 50), color=INK, fontsize=11, weight="bold"))

    places = _column(classes, 0, rows) | _column(pools, 1, rows)
    ringed = _bottleneck_names(design)
    _draw_edges(axes, graph, pools, places)
    for node, place in places.items():
        attributes = graph.nodes[node]
        is_ringed = (attributes["kind"], attributes["name"]) in ringed
        _draw_node(axes, attributes, place, _colour(graph, node), is_ringed)
    key = ["Blue: cross-trained."] * any(graph.degree[pool] > 1 for pool in pools)
    key += ["Width: calls answered."] * isinstance(design, Evaluation)
    key += ["Ring: bottleneck."] * bool(ringed)
    figure.supxlabel("  ".join(key), color=MUTED, fontsize=8)
    return figure


def draw_fitted_design(design: Evaluation | Centre, width: Width) -> Drawing:
    """Draw a design at one of a page's widths."""
    figure = draw_design(design)
    if width is not NARROW:
        figure.set_figwidth(width.inches)
        return figure
    figure.set_figwidth(_NARROW_INCHES)
    (axes,) = figure.axes
    axes.set_xlim(-0.2, 1.2)  # The edges take whatever room the names leave.
    for label in axes.texts:
        if label.get_fontsize() == POINTS:
            is_class = label.get_horizontalalignment() == "right"
            label.set_text(shortened(label.get_text(), 14 if is_class else 24))
    return figure


def _arranged(graph: nx.Graph) -> tuple[list[str], list[str]]:
    """Order both sides so that few edges cross: linked classes together, pools beside theirs."""
    in_file = nodes_of(graph, "class")
    classes: list[str] = []
    for start in in_file:
        if start not in classes:
            part = nx.node_connected_component(graph, start)
            end = min((node for node in in_file if node in part), key=graph.degree)
            classes += [node for node in nx.bfs_tree(graph, end) if node in in_file]
    row = {node: index for index, node in enumerate(classes)}
    pools = sorted(nodes_of(graph, "pool"), key=lambda pool: fmean(row[c] for c in graph[pool]))
    return classes, pools


def _column(nodes: list[str], x: float, rows: int) -> dict[str, tuple[float, float]]:
    return {node: (x, (row + 0.5) * rows / len(nodes) - 0.5) for row, node in enumerate(nodes)}


def _bottleneck_names(design: Evaluation | Centre) -> set[tuple[str, str]]:
    worst = describe_structure(design).bottleneck
    if not worst or isinstance(design, Centre) or len(worst.classes) == len(design.centre.classes):
        return set()
    return {("class", name) for name in worst.classes} | {("pool", name) for name in worst.pools}


def _colour(graph: nx.Graph, node: str) -> str:
    if graph.nodes[node]["kind"] == "class":
        return INK
    return BLUE if graph.degree[node] > 1 else GREY


def _draw_edges(
    axes: Axes, graph: nx.Graph, pools: list[str], places: dict[str, tuple[float, float]]
) -> None:
    most = max((flow for *_, flow in graph.edges(data="flow", default=0)), default=0) or 1
    for pool, served, flow in graph.edges(pools, data="flow"):
        left, right = places[served][1], places[pool][1]
        curve = Path(
            [(0, left), (0.45, left), (0.55, right), (1, right)], [Path.MOVETO, *[Path.CURVE4] * 3]
        )
        width = 1.5 if flow is None else max(_THINNEST_POINTS, _WIDEST_POINTS * flow / most)
        axes.add_patch(
            PathPatch(
                curve,
                fill=False,
                linewidth=width,
                linestyle=":" if flow == 0 else "-",
                edgecolor=_colour(graph, pool),
                alpha=0.6,
            )
        )


def _draw_node(
    axes: Axes, node: dict[str, Any], place: tuple[float, float], colour: str, is_ringed: bool
) -> None:
    is_class = node["kind"] == "class"
    marker = "s" if is_class else "o"
    axes.plot(*place, marker=marker, markersize=12, color=colour)
    if is_ringed:
        axes.plot(*place, marker=marker, markersize=17, color=RED, fillstyle="none", mew=2)
    detail, name = _detail(node), shortened(node["name"], _LONGEST_LABEL)
    align: Literal["left", "right"] = "right" if is_class else "left"
    across = -14 if is_class else 14
    note(axes, name, place, (across, 5 if detail else 0), align)
    note(axes, detail, place, (across, -6), align, color=MUTED, fontsize=POINTS - 1.5)


def _detail(node: dict[str, Any]) -> str:
    if node["kind"] == "pool":
        wage = f"{node['hourly_cost']:,.2f} an hour"
        return f"{node['peak_agents']:,.0f} at peak, {wage}" if "peak_agents" in node else wage
    if not node.get("offered"):
        return ""
    return f"{node['offered']:,.0f} calls"
