"""Compiling the hot loops with numba, and keeping the machine code between runs."""

import hashlib
import os
import pickle
import re
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

from fluidstaff.support.progress import say
from fluidstaff.support.quick_compiler import (
    InnerCompiler,
    QuickCompiler,
    ShortLoopCompiler,
    pass_whole,
    widen_arguments,
)

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_OWN_IMPORT = re.compile(
    r"^from fluidstaff\.(?!model|results|support)([\w.]+) import (\w*)", re.MULTILINE
)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first use, free of the GIL, and cached if there is anywhere to write.

    `options` are numba's, and ``short_loops=True`` for code whose loops take only a few turns.
    With ``_nrt=False`` a kernel can allocate nothing, but hands arrays on at no cost and compiles
    faster.
    """
    if function is None:
        return partial(kernel, **options)
    pipeline = ShortLoopCompiler if options.pop("short_loops", False) else QuickCompiler
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    if options.get("_nrt") is False:
        options["pipeline_class"] = pipeline
    dispatcher = numba.njit(**options)(function)
    _note_tuples(function)
    if numba.config.DISABLE_JIT or (root := _cache_root()) is None:
        return dispatcher
    # numba notices edits to a kernel's own file only. A folder named after everything that the
    # file imports keeps it from running stale code of the kernels that it calls.
    folder = root / _digest(Path(function.__code__.co_filename))
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _RebuildingCache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    lock = folder / f"{function.__name__}.lock"
    dispatcher.compile = partial(_compile_in_turn, dispatcher.compile, lock)
    return dispatcher


def _compile_in_turn(compile_for: Callable[[Any], Any], lock: Path, signature: Any) -> Any:
    """Wait for another process that is compiling the same kernel, and then use its work."""
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError, ImportError):  # Windows has no fcntl, and both then compile.
            import fcntl

            fcntl.flock(held.enter_context(lock.open("a")), fcntl.LOCK_EX)
        return compile_for(signature)


def is_worth_compiling_ahead(compiled: Any) -> bool:
    """Say whether a kernel has a cache, with nothing in it."""
    cached = getattr(compiled, "_cache", None)
    if not isinstance(cached, _RebuildingCache):
        return False
    return not any(Path(cached.cache_path).glob(f"*.{compiled.__name__}-*.nbc"))


def _note_tuples(annotated: Any) -> None:
    """Have the named tuples that a function takes, and those within them, passed whole."""
    for kind in annotated.__annotations__.values():
        if isinstance(kind, type) and hasattr(kind, "_fields"):
            pass_whole(kind)
            _note_tuples(kind)


class _RebuildingCache(FunctionCache):  # type: ignore[misc]
    """What ``cache=True`` gives, but a damaged file or a full disk only costs a compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


@overload
def inner_kernel(function: Function, /) -> Function: ...
@overload
def inner_kernel(**options: Any) -> Callable[[Function], Function]: ...
def inner_kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function that allocates nothing and that only kernels call, never Python.

    It gets no wrapper, cache or machine code of its own, so is several times quicker to compile.
    """
    if function is None:
        return partial(inner_kernel, **options)
    _note_tuples(function)
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(
        function, error_model="numpy", pipeline_class=InnerCompiler, **bare, **options
    )
    if not numba.config.DISABLE_JIT:
        widen_arguments(dispatcher)
    return dispatcher


inline_kernel = inner_kernel(forceinline=True)
"""An inner kernel that becomes part of each caller."""


def for_python(inner: Function) -> Function:
    """Return an inner kernel with short loops as one that Python can call, compiled if it does."""
    return kernel(_nrt=False, short_loops=True)(getattr(inner, "py_func", inner))


@cache
def _cache_root() -> Path | None:
    """Return the first folder that we can write to: the user's choice, their cache, or ours."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    for folder in (
        os.environ.get("NUMBA_CACHE_DIR"),
        user_cache or os.path.expanduser("~/.cache"),  # noqa: PTH111 (Path raises without a home)
        _PACKAGE / "__pycache__",
    ):
        if not folder or not Path(folder).is_absolute():
            continue
        root = Path(folder, "fluidstaff")
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def _digest(path: Path) -> str:
    sources: dict[Path, str] = {}
    waiting = [path, _PACKAGE / "support" / "quick_compiler.py"]
    while waiting:
        file = waiting.pop()
        if file in sources or not file.is_file():
            continue
        sources[file] = file.read_text(encoding="utf-8")
        for module, first_name in _OWN_IMPORT.findall(sources[file]):
            stem = _PACKAGE.joinpath(*module.split("."))
            waiting += [stem.with_suffix(".py"), stem / f"{first_name}.py"]
    text = "".join(sources[file] for file in sorted(sources)) + str(numba.config.BOUNDSCHECK)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait. numba sends this event only when the cache did not have the code."""

    has_spoken = False

    def on_start(self, compiling: Any) -> None:
        function = compiling.data["dispatcher"].py_func
        if not self.has_spoken and function.__module__.startswith("fluidstaff."):
            self.has_spoken = True
            kept = "Later runs reuse it." if _cache_root() else "Set NUMBA_CACHE_DIR to keep it."
            say(f"Compiling fast code for this machine, which can take a minute. {kept}")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
