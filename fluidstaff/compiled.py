"""Compiling the hot loops with numba, and keeping the machine code between runs."""

import hashlib
import os
import pickle
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from fluidstaff.support.progress import say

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

    `options` are numba's, such as ``inline="always"``.
    """
    if function is None:
        return partial(kernel, **options)
    options = {"nogil": True, "error_model": "numpy", **options}
    root = _cache_root()
    if root is None:
        return numba.njit(**options)(function)
    # numba notices edits to a kernel's own file only. A folder named after everything that the
    # file imports keeps it from running stale code of the kernels that it calls.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _digest(Path(function.__code__.co_filename)))
    try:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = _RebuildingCache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return dispatcher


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

    It gets no wrapper and no cache of its own, which makes it several times quicker to compile.
    """
    if function is None:
        return partial(inner_kernel, **options)
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(error_model="numpy", **bare, **options)(function)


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
    waiting = [path]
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
