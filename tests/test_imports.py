"""No module imports itself in a circle, counting imports in functions, in stubs and by name."""

import ast
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parent.parent


def module_name(path, folder):
    parts = path.relative_to(folder).with_suffix("").parts
    return ".".join(parts[:-1] if parts[-1] == "__init__" else parts)


def run_time_nodes(node):
    yield node
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
        yield from run_time_nodes(child)


def imported(source, package, modules):
    """Yield the modules that are imported, or that a string in a call spells."""
    for node in run_time_nodes(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = f"{package}.{node.module}" if node.level else node.module
            yield from (
                inner if (inner := f"{base}.{alias.name}") in modules else base
                for alias in node.names
            )
        elif isinstance(node, ast.Call):
            for text in (a.value for a in node.args if isinstance(a, ast.Constant)):
                yield from [text, f"fluidstaff.{text}"] if "." in str(text) else []


def import_graph():
    folders = {ROOT: "fluidstaff/**/*.py*", ROOT / "plugins": "**/*.py*"}
    files = {
        path: (module_name(path, folder), module_name(path.with_stem("__init__"), folder))
        for folder, pattern in folders.items()
        for path in folder.glob(pattern)
        if path.suffix in (".py", ".pyi")
    }
    modules = {name for name, _ in files.values()}
    return nx.DiGraph(
        (name, other)
        for path, (name, package) in files.items()
        for other in imported(path.read_text(encoding="utf-8"), package, modules)
        if other in modules and other != name
    )


def test_there_is_no_import_circle():
    graph = import_graph()
    assert graph.has_edge("fluidstaff.output.reporting", "fluidstaff.output.views.plan")  # By name.
    assert graph.has_edge("fluidstaff.kit", "fluidstaff.staffing.planning")  # In a stub.
    assert graph.has_edge("fluidstaff.builtin", "fluidstaff.demand.builtin")  # In a function.
    circles = [part for part in nx.strongly_connected_components(graph) if len(part) > 1]
    assert [nx.find_cycle(graph.subgraph(part)) for part in circles] == []
