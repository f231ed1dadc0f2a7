"""The ``fluidstaff`` program: its commands, and how it ends."""

import atexit
import gc
import os
import sys
import warnings
from contextlib import redirect_stdout
from itertools import pairwise
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from fluidstaff.cli import (
    backtest,
    compare,
    evaluate,
    forecast,
    init,
    inspect,
    plan,
    plugins,
    routing,
    serve,
    simulate,
    trade_off,
    what_if,
)
from fluidstaff.cli.command import as_command
from fluidstaff.cli.interrupts import INTERRUPTED, prompt_interrupts
from fluidstaff.plugin_code import blame
from fluidstaff.registry import current_registry, register
from fluidstaff.support.errors import FluidstaffError, FluidstaffWarning, PluginError
from fluidstaff.support.version import __version__

_BAD_INPUT = 2
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(TyperGroup):
    """Our commands, and the plugins' when one that is not ours, or the list, is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        self._add_those_of_plugins()
        return super().list_commands(ctx)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            words = [part for word in args for part in word.split("=", word.startswith("--"))]
            with redirect_stdout(sys.stderr):
                for flag, plugin in pairwise(words):
                    if flag == "--plugin":
                        register(plugin)
                self._add_those_of_plugins()
        return super().resolve_command(ctx, args)

    def _add_those_of_plugins(self) -> None:
        ours = {command.name for command in app.registered_commands}
        for name, offer in current_registry().offers("commands").items():
            title = f'command "{name}" of plugin "{offer.plugin}"'
            if name in ours:
                raise PluginError(f"{title} has the name of a built-in command. Rename it.")
            single = typer.Typer(add_completion=False, rich_markup_mode=None)
            with blame(title):
                single.command(name)(as_command(blame(title)(offer.factory)))
                self.commands[name] = typer.main.get_command(single)


app = typer.Typer(
    cls=_Commands,
    name="fluidstaff",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 90},
)
app.command("serve")(serve.serve)
app.command("inspect")(inspect.inspect)
app.command("init")(init.init)
app.command("forecast")(as_command(forecast.forecast))
app.command("plan")(as_command(plan.plan))
app.command("evaluate")(as_command(evaluate.evaluate))
app.command("simulate")(as_command(simulate.simulate))
app.command("what-if")(as_command(what_if.what_if))
app.command("routing")(as_command(routing.routing))
app.command("compare")(as_command(compare.compare))
app.command("backtest")(as_command(backtest.backtest, with_dates=False))
app.command("trade-off")(as_command(trade_off.trade_off))
app.command("plugins")(plugins.plugins)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"fluidstaff {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """How many agents, with which skills, on which shifts, when demand is uncertain.

    Start with: fluidstaff serve (in a browser), or fluidstaff init YOUR_EXPORT
    """


def main() -> None:
    """Run a command. Our own errors end it with a message and status 2."""
    _prepare_process()
    with prompt_interrupts(), warnings.catch_warnings():
        warnings.simplefilter("default", FluidstaffWarning)
        warnings.showwarning = _show_warning
        try:
            # Windows's shells leave patterns to the program. A centre file should keep the pattern.
            app(prog_name="fluidstaff", windows_expand_args=sys.argv[1:2] != ["init"])
        except FluidstaffError as error:
            if os.environ.get("FLUIDSTAFF_DEBUG"):
                raise
            _fail(str(error))
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except MemoryError:
            _fail("this machine ran out of memory. Use fewer days, scenarios or logged calls.")


def _prepare_process() -> None:
    # Our own threads do the parallel work, and BLAS's would only spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage, on import and at exit, is much of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write to a pipe or a file in its local code page.
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    from fluidstaff.output.terminal.console import print_warnings

    print_warnings([str(message)])


def _fail(message: str) -> NoReturn:
    from fluidstaff.output.terminal.console import make_console, text

    make_console(stderr=True).print(text("Error: ", "bold red") + text(message), soft_wrap=True)
    sys.exit(_BAD_INPUT)
