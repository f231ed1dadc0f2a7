"""Write docs/api.md from the docstrings of the public names: ``python docs/make_api.py``."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "api.md"
MODULES = {
    "fluidstaff": ("__init__.pyi", "Planning, simulating and comparing from Python."),
    "fluidstaff.kit": ("kit.pyi", "What the author of a [plugin](plugins.md) needs."),
    "fluidstaff.testing": ("testing/__init__.py", "The contract checks for a plugin."),
}
INTRODUCTION = """# API reference

This page is written by `python docs/make_api.py`, so change the docstrings and not the page. The
examples are run by the tests, in a clone of the repository, after `import fluidstaff`. The
[glossary](glossary.md) explains the words."""
LINE_LENGTH = 100

Definition = griffe.Function | griffe.Class | griffe.Attribute


def reference() -> str:
    """Return the whole page."""
    package = griffe.load("fluidstaff", search_paths=[ROOT], allow_inspection=False)
    blocks, described = [INTRODUCTION], {}
    for module, (file, purpose) in MODULES.items():
        names = dict(sorted(_imported(package, file), key=lambda item: _order(*item)))
        entries = []
        for name, definition in names.items():
            if definition.path not in described:
                # The word keeps apart the anchors of names such as `plan` and `Plan`.
                kind = "class " if definition.is_class else ""
                described[definition.path] = f"{kind}`{module}.{name}`"
                entries += [f"### {described[definition.path]}", *_describe(definition)]
        index = (f"[`{name}`](#{_anchor(described[each.path])})" for name, each in names.items())
        blocks += [f"## `{module}`", purpose, ",\n".join(index), *entries]
    hooks = package["hookspecs"].functions.values()
    blocks += ["## Hooks", "A plugin implements any of these, marked with `@hookimpl`."]
    for hook in hooks:
        blocks += [f"### `{hook.name}`", *_describe(hook)]
    return "\n\n".join(blocks) + "\n"


def _imported(package: griffe.Module, file: str) -> Iterator[tuple[str, Definition]]:
    """Yield the names that a public module imports from the package, with their definitions."""
    for node in ast.parse((ROOT / "fluidstaff" / file).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            for alias in node.names:
                found = package[f"{node.module.removeprefix('fluidstaff.')}.{alias.name}"]
                yield alias.name, found.final_target if found.is_alias else found


def _order(name: str, definition: Definition) -> tuple[bool, bool, str]:
    return not definition.is_function, not definition.is_class, name.lower()


def _anchor(title: str) -> str:
    return re.sub("[.`]", "", title).replace(" ", "-").lower()


def _describe(definition: Definition) -> Iterator[str]:
    if not definition.is_attribute:
        yield f"```py\n{_declaration(definition)}\n```"
    elif "Annotated" not in str(definition.value) or not definition.docstring:
        yield f"`{definition.name} = {definition.value}`"
    yield from _prose(definition)
    if isinstance(definition, griffe.Class) and (members := list(_members(definition))):
        yield "\n".join(["| Member | Meaning |", "|---|---|", *members])


def _declaration(definition: griffe.Function | griffe.Class) -> str:
    if isinstance(definition, griffe.Function):
        return _signature(definition.name, definition)
    if "dataclass" not in definition.labels and "__init__" in definition.members:
        return _signature(definition.name, definition["__init__"]).removesuffix(" -> None")
    bases = ", ".join(map(str, definition.bases))
    lines = [f"class {definition.name}({bases})" if bases else f"class {definition.name}"]
    for field in filter(_is_field, _public(definition)):
        annotation = f": {field.annotation}" if field.annotation else ""
        lines.append(f"    {field.name}{annotation}{_default(field)}")
    return "\n".join(lines)


def _default(field: griffe.Attribute) -> str:
    """Return " = VALUE" if a field has a default, looking inside ``field(...)``."""
    value = ast.parse(str(field.value), mode="eval").body if field.value else None
    if isinstance(value, ast.Call) and ast.unparse(value.func) in ("field", "Field"):
        given = {keyword.arg: keyword.value for keyword in value.keywords}
        if factory := given.get("default_factory"):
            value = factory.body if isinstance(factory, ast.Lambda) else ast.Call(factory, [], [])
        else:
            value = given.get("default", next(iter(value.args), None))
    return f" = {ast.unparse(value)}" if value else ""


def _signature(name: str, function: griffe.Function) -> str:
    kinds, written = griffe.ParameterKind, []
    for parameter in function.parameters:
        if parameter.name in ("self", "cls"):
            continue
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(parameter.kind, "")
        if parameter.kind is kinds.keyword_only and not any(w.startswith("*") for w in written):
            written.append("*")
        default = f" = {parameter.default}" if parameter.default and not stars else ""
        written.append(f"{stars}{parameter.name}: {parameter.annotation}{default}")
    line = f"{name}({', '.join(written)}) -> {function.returns}"
    if len(line) <= LINE_LENGTH:
        return line
    return "\n".join(
        [f"{name}(", *(f"    {each}," for each in written), f") -> {function.returns}"]
    )


def _public(owner: griffe.Class) -> list[Definition]:
    """Return a class's public members, those that it inherits first."""
    inherited = [alias.final_target for alias in owner.inherited_members.values()]
    return [each for each in (*inherited, *owner.members.values()) if each.name[0] != "_"]


def _is_field(member: Definition) -> bool:
    is_stored = member.is_attribute and "property" not in member.labels
    is_class_variable = (
        is_stored and member.annotation and "instance-attribute" not in member.labels
    )
    return is_stored and not is_class_variable and member.name != "model_config"


def _members(owner: griffe.Class) -> Iterator[str]:
    for member in _public(owner):
        if member.docstring or member.is_function:
            name = member.name
            if isinstance(member, griffe.Function):
                names = (p.name for p in member.parameters if p.name not in ("self", "cls"))
                name += f"({', '.join(names)})"
            text = _sections(member.docstring.value)[0] if member.docstring else ""
            yield f"| `{name}` | {_one_line(text)} |"


def _sections(docstring: str) -> list[str]:
    """Split a NumPy docstring into its opening text, then each heading and its text in turn."""
    return re.split(r"\n*^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)


def _prose(definition: Definition) -> Iterator[str]:
    if not definition.docstring:
        return
    opening, *rest = _sections(definition.docstring.value)
    yield opening
    for heading, text in zip(rest[::2], rest[1::2], strict=True):
        if heading == "Examples":
            code = re.sub(r" *# doctest:.*", "", text)
            yield f"```pycon\n{code}\n```"
        elif heading in ("Parameters", "Attributes", "Returns", "Yields", "Raises"):
            items = re.findall(r"^(\S.*)((?:\n(?: .*)?$)*)", text, flags=re.MULTILINE)
            rows = (f"| `{_one_line(name)}` | {_one_line(meaning)} |" for name, meaning in items)
            yield "\n".join([f"| {heading} | |", "|---|---|", *rows])
        else:
            yield f"**{heading}.** {text}"


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
