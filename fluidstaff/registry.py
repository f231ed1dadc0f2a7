"""The plugins in use, and their components by name.

``--help`` asks the plugins for their commands, so nothing slow is imported before it is needed.
"""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, ClassVar

import pluggy

from fluidstaff import hookspecs
from fluidstaff.model.protocols import Extension
from fluidstaff.plugin_code import blame, import_plugin
from fluidstaff.support.errors import (
    FluidstaffError,
    FluidstaffWarning,
    InputError,
    PluginError,
    suggest,
)
from fluidstaff.support.lazy import Deferred

CORE = "fluidstaff"
_BY_HAND = "register()"
HOW_TO_LOAD = "If a plugin offers it, load that with --plugin FILE.py, or register() in Python."


@dataclass(frozen=True)
class Kind:
    """A kind of component: its noun, its table in the centre file and the methods it needs."""

    noun: str
    table: str
    methods: tuple[str, ...]


KINDS = {
    "demand_models": Kind("demand model", "demand", ("demand",)),
    "recourse_solvers": Kind("recourse solver", "solver", ("prepare",)),
    "optimizers": Kind("optimizer", "optimizer", ("optimize",)),
    "routing_policies": Kind("routing policy", "routing", ()),
    "history_readers": Kind("history reader", "demand", ("accepts", "read")),
    "extensions": Kind("extension", "", ("order", "adjust_problem", "adjust_day", "describe")),
    "commands": Kind("command", "", ()),
}


@dataclass(frozen=True)
class Offer:
    """A component that a plugin offers."""

    name: str
    plugin: str
    offered: Callable[..., Any]

    @property
    def factory(self) -> Any:
        """The class or function that makes it."""
        return self.offered.load() if isinstance(self.offered, Deferred) else self.offered

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return (self.factory.__doc__ or "").strip().partition("\n")[0]


@dataclass(frozen=True)
class Component:
    """A component made with its options, and the words that name it in a message."""

    name: str
    title: str
    instance: Any


class _ByHand:
    """The plugin that holds the components given to `register` one by one."""

    def __init__(self) -> None:
        self.components: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
        for kind in KINDS:
            setattr(self, f"fluidstaff_{kind}", hookspecs.hookimpl(self._hook(kind)))

    def _hook(self, kind: str) -> Callable[[], dict[str, Any]]:
        return lambda: self.components[kind]


class Registry:
    """The plugins in use: the built-in one, those installed, and those registered since."""

    builtin: ClassVar[object]

    def __init__(self) -> None:
        from importlib.metadata import entry_points

        self._manager = pluggy.PluginManager("fluidstaff")
        self._manager.add_hookspecs(hookspecs)
        self.add(self.builtin, CORE)
        self._by_hand = _ByHand()
        self.broken: dict[str, str] = {}
        disabled = os.environ.get("FLUIDSTAFF_DISABLE_PLUGINS", "").replace(",", " ").split()
        # Not pluggy's own loader, which stops at the first broken entry point.
        for entry in sorted(entry_points(group="fluidstaff"), key=lambda entry: entry.name):
            if entry.name in disabled:
                continue
            try:
                with blame(f'plugin "{entry.name}" ({entry.value})'):
                    plugin = entry.load()
                self.add(plugin, entry.name)
            except FluidstaffError as error:
                self.broken[entry.name] = str(error)
                warnings.warn(f"{error} It is left out.", FluidstaffWarning, stacklevel=2)

    def add(self, plugin: object, name: str) -> None:
        """Register a module or object whose hooks are marked with `hookimpl`."""
        if self._manager.is_registered(plugin):
            return
        while self._manager.has_plugin(name):
            name += "'"
        try:
            self._manager.register(plugin, name)
            self._check_hooks(plugin)
        except (pluggy.PluginValidationError, PluginError) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            raise PluginError(f'plugin "{name}": {error}') from None

    def add_components(self, kind: str, offered: Mapping[str, Callable[..., Any]]) -> None:
        """Register single components. Giving a name again replaces it, as a notebook expects."""
        checked = _offered_by(lambda: offered, _BY_HAND, kind)
        taken = self.offers(kind)
        for name in checked:
            if name in taken and taken[name].plugin != _BY_HAND:
                raise _clash(kind, name, taken[name].plugin, _BY_HAND)
        self._by_hand.components[kind].update(checked)
        self.add(self._by_hand, _BY_HAND)

    def _check_hooks(self, plugin: object) -> None:
        known = [f"fluidstaff_{kind}" for kind in KINDS]
        hooks = [hook.name for hook in self._manager.get_hookcallers(plugin) or []]
        for hook in hooks:
            if hook not in known:
                raise PluginError(f'"{hook}" is not a hook. {suggest(hook, known)}')
        for hook in known:
            if hook not in hooks and hasattr(plugin, hook):
                raise PluginError(f"{hook} is not marked. Put @fluidstaff.hookimpl above it.")
        if not hooks:
            raise PluginError(
                f"it has no hooks. Mark one of these with @fluidstaff.hookimpl: {', '.join(known)}."
            )

    def offers(self, kind: str) -> dict[str, Offer]:
        """Return the components of one kind, by name."""
        offers: dict[str, Offer] = {}
        for hook in getattr(self._manager.hook, f"fluidstaff_{kind}").get_hookimpls():
            plugin = hook.plugin_name
            for name, factory in _offered_by(hook.function, plugin, kind).items():
                if name in offers:
                    raise _clash(kind, name, offers[name].plugin, plugin)
                offers[name] = Offer(name, plugin, factory)
        return dict(sorted(offers.items()))

    def make(self, kind: str, choice: object) -> Component:
        """Make the component that a name or a `Choice` asks for, or check a ready-made one."""
        from fluidstaff.model.centre import Choice
        from fluidstaff.support.options import parse_options

        noun = KINDS[kind].noun
        if isinstance(choice, Component):
            return choice
        if isinstance(choice, str):
            choice = Choice(choice)
        if isinstance(choice, Choice):
            offers = self.offers(kind)
            if choice.name not in offers:
                raise InputError(
                    f'there is no {noun} "{choice.name}". {suggest(choice.name, offers)} '
                    + HOW_TO_LOAD
                )
            offer = offers[choice.name]
            name, title = offer.name, f'{noun} "{offer.name}" of plugin "{offer.plugin}"'
            with blame(title):
                instance = parse_options(offer.factory, choice.options, KINDS[kind].table or name)
        elif isinstance(choice, type):
            raise InputError(f"found the class {choice.__name__} as a {noun}. Give an instance.")
        elif choice is None or isinstance(choice, Mapping) or hasattr(choice, "__array__"):
            raise InputError(
                f"found a {type(choice).__name__} as the {noun}. Give a {noun}, or "
                f"Choice(name, options) with one of: {', '.join(self.offers(kind))}."
            )
        else:
            name, instance = getattr(choice, "__name__", type(choice).__name__), choice
            title = f'{noun} "{name}"'
        if missing := [method for method in KINDS[kind].methods if not hasattr(instance, method)]:
            raise PluginError(f"{title} lacks {', '.join(missing)}, which every {noun} has.")
        if kind == "extensions":
            _check_overrides(instance, title)
        return Component(name, title, instance)


def _check_overrides(extension: object, title: str) -> None:
    """Catch a misspelt method, in whose place the base class's would silently do nothing."""
    own = type(extension)
    methods = {name: value for name, value in vars(Extension).items() if name[0] != "_"}
    inherited = [name for name, method in methods.items() if getattr(own, name, 0) is method]
    for name in vars(own).keys() - methods.keys():
        meant = get_close_matches(name, inherited, n=1, cutoff=0.85)
        if meant and not name.startswith("_") and callable(getattr(own, name)):
            raise PluginError(f'{title} has the method "{name}". Did you mean "{meant[0]}"?')


def _clash(kind: str, name: str, *plugins: str) -> PluginError:
    first, second = sorted(plugins)
    return PluginError(
        f'plugins "{first}" and "{second}" both offer the {KINDS[kind].noun} "{name}". '
        "Rename one of them."
    )


def _offered_by(hook: Callable[[], object], plugin: str, kind: str) -> Mapping[str, Any]:
    with blame(f'plugin "{plugin}"'):
        offered = hook()
    if not isinstance(offered, Mapping) or not all(
        isinstance(name, str) and callable(factory) for name, factory in offered.items()
    ):
        raise PluginError(
            f'plugin "{plugin}": fluidstaff_{kind} returned {offered!r:.80}. '
            'Return names and classes, like {"mine": Mine}.'
        )
    return offered


_registries: list[Registry] = []


def current_registry() -> Registry:
    """Return the registry in use, making it on first use."""
    if not _registries:
        _registries.append(Registry())
    return _registries[-1]


def make(kind: str, choice: object) -> Component:
    """Make a component from the registry in use: see `Registry.make`."""
    return current_registry().make(kind, choice)


@contextlib.contextmanager
def isolated_plugins() -> Iterator[None]:
    """Start from the installed plugins alone, and forget what is registered inside the block."""
    _registries.append(Registry())
    try:
        yield
    finally:
        _registries.pop()


def register(plugin: object = None, /, **components: Mapping[str, Callable[..., Any]]) -> None:
    """Make a plugin's components, or single ones, available by name.

    Parameters
    ----------
    plugin
        A module or object with hooks, a module's name, or the path of a Python file.
    **components
        Classes by name, under their kind: `demand_models`, `recourse_solvers`, `optimizers`,
        `routing_policies`, `history_readers`, `extensions` or `commands`.

    Examples
    --------
    >>> register(routing_policies={"mine": MyPolicy})  # doctest: +SKIP
    """
    if isinstance(plugin, str | os.PathLike):
        name = os.fspath(plugin)
        current_registry().add(import_plugin(name), name)
    elif plugin is not None:
        current_registry().add(plugin, getattr(plugin, "__name__", type(plugin).__name__))
    for kind, offered in components.items():
        if kind not in KINDS:
            raise PluginError(f'"{kind}" is not a kind of component. {suggest(kind, KINDS)}')
        current_registry().add_components(kind, offered)
