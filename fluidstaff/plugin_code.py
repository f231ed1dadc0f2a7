"""Running a plugin's code: importing it, and naming it when it fails."""

import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from fluidstaff.support.errors import ContractError, FluidstaffError, PluginError


@contextlib.contextmanager
def blame(title: str) -> Iterator[None]:
    """Turn a crash inside a plugin's code into an error that names it and the line."""
    try:
        yield
    except ContractError as error:
        if line := _plugins_line(error):
            raise PluginError(f"{title} failed{line}: {error}") from error
        raise
    except (FluidstaffError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        found = f"{type(error).__name__}: {error}".rstrip(".")
        raise PluginError(f"{title} failed{_plugins_line(error)} with {found}.") from error


def _plugins_line(error: BaseException) -> str:
    """Return the last line run in the first file that is neither ours nor Python's machinery."""
    machinery = ("<", f"{Path(__file__).parent}{os.sep}", contextlib.__file__, importlib.__file__)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(machinery)]
    lines = [frame.lineno for frame in theirs if frame.filename == theirs[0].filename]
    return f" at {theirs[0].filename}:{lines[-1]}" if theirs else ""


def import_plugin(name: str) -> ModuleType:
    """Return the module of this name, or that of the Python file at this path."""
    title = f'plugin "{name}"'
    if not name.endswith(".py") and os.sep not in name:
        with blame(title):
            is_installed = bool(name) and importlib.util.find_spec(name.split(".")[0])
            if is_installed:
                return importlib.import_module(name)
        raise PluginError(f"{title} is not an installed module. Install it, or give its .py file.")
    path = Path(name).resolve()
    module_name = f"fluidstaff_plugin_{path.stem}"
    if getattr(sys.modules.get(module_name), "__file__", None) == str(path):
        return sys.modules[module_name]
    spec = importlib.util.spec_from_file_location(module_name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise PluginError(f"{title} is not a Python file. Give a .py file or a module's name.")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        with blame(title):
            spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[module_name]
        raise
    return module
