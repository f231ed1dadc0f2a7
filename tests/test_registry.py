import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff import Choice, FluidstaffWarning, InputError, PluginError
from fluidstaff.kit import Duration, Extension, Findings, Solution
from fluidstaff.testing import isolated_plugins, sample_centre

HOOK = "import fluidstaff\n@fluidstaff.hookimpl\n"


class Everyone:
    """The same number in every pool."""

    def __init__(self, agents: int = 3, pause: Duration = 1.0):
        self.agents, self.pause_minutes = agents, pause

    def optimize(self, problem, solver, settings):
        return Solution(np.full(len(problem.decisions), self.agents))


def test_one_call_registers_a_component_and_its_annotations_check_its_options():
    fluidstaff.register(optimizers={"everyone": Everyone})

    def plan(**options):
        choice = Choice("everyone", options)
        return fluidstaff.plan(sample_centre(), fluid_only=True, optimizer=choice)

    assert plan(agents=7).fluid.personnel == 7 * 4 * (20 + 26)
    assert (plan().status, plan().gap) == ("heuristic", None)
    with pytest.raises(InputError, match=r'optimizer: unknown key "agent"\. Did you mean "agents"'):
        plan(agent=7)
    with pytest.raises(InputError, match=r"optimizer\.pause: 5 has no unit"):
        plan(pause=5)
    with pytest.raises(PluginError, match=r'"everyone" .* break the bounds on sellers 09:00'):
        plan(agents=13)


def test_registering_again_replaces_but_a_built_in_name_is_refused():
    fluidstaff.register(optimizers={"mine": dict})
    fluidstaff.register(optimizers={"mine": Everyone})
    assert (
        fluidstaff.plan(sample_centre(), fluid_only=True, optimizer="mine").fluid.personnel == 552
    )
    with pytest.raises(PluginError, match='both offer the optimizer "extensive"'):
        fluidstaff.register(optimizers={"extensive": Everyone})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_thing", "mine.py:1 with ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("x = 1", "it has no hooks"),
        ("def fluidstaff_optimizers(): ...", "is not marked"),
        (HOOK + "def fluidstaff_optimisers(): ...", 'Did you mean "fluidstaff_optimizers"'),
        (HOOK + "def fluidstaff_optimizers(extra): ...", "extra"),
        (HOOK + "def fluidstaff_optimizers(): return [1]", "returned [1]"),
        (HOOK + "def fluidstaff_optimizers(): return 1 / 0", "mine.py:3 with ZeroDivisionError"),
        (HOOK + "def fluidstaff_optimizers(): return {'gradient': dict}", '"fluidstaff" both'),
        (HOOK + "def fluidstaff_optimizers(): return {'o': O}\nclass O: pass\n", "lacks optimize"),
        (
            HOOK + "def fluidstaff_optimizers(): return {'o': O}\n"
            "class O:\n    def optimize(self, *_): return 5",
            "returned 5. Return a Solution",
        ),
    ],
)  # fmt: skip
def test_a_faulty_plugin_is_named(tmp_path, cli, examples, source, message):
    path = tmp_path / "mine.py"
    path.write_text(source)
    centre = examples / "centres" / "paper-single.toml"
    outcome = cli("plan", centre, "--fluid-only", "--plugin", path, "--optimizer", "o")
    assert outcome.status == 2
    assert f'"{path}"' in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize("name", ["absent.py", "no_such_module", "no.such.module", ""])
def test_a_plugin_that_is_not_there(cli, name):
    outcome = cli("plugins", "--plugin", name)
    assert (outcome.status, f'plugin "{name}" is not' in outcome.err) == (2, True)


def test_wrong_returns_of_other_kinds_name_their_owner():
    class Wrong(Extension):
        def demand(self, centre, rng):
            return np.ones((1, 1, 2))

        def prepare(self, lps):
            return self

        def solve(self, agents):
            return 0.0

        def adjust_problem(self, problem):
            return None

    fluidstaff.register(extensions={"wrong": Wrong})
    for change, message in [
        ({"demand": Wrong()}, 'demand model "Wrong" returned array'),
        ({"solver": Wrong()}, 'recourse solver "Wrong" returned 0.0'),
        ({"tables": {"wrong": {}}}, 'extension "wrong" .* returned None'),
    ]:
        with pytest.raises(PluginError, match=message):
            fluidstaff.plan(replace(sample_centre(), **change), fluid_only=True)


def test_a_broken_installed_plugin_does_not_stop_the_others(tmp_path, monkeypatch):
    record = tmp_path / "aaa-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: aaa\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[fluidstaff]\naaa = not_installed\n")
    monkeypatch.syspath_prepend(tmp_path)
    centre = replace(sample_centre(), tables={"holding": {"cost_per_minute": {"sales": 1}}})
    with pytest.warns(FluidstaffWarning, match='plugin "aaa"'), isolated_plugins():
        assert fluidstaff.evaluate(centre, {"sellers": 0, "flexible": 1}).fluid.holding > 0


def test_the_example_package_installs_and_works_from_the_command_line(tmp_path, examples):
    source, site = (
        shutil.copytree(examples / "plugin_package", tmp_path / "source"),
        tmp_path / "site",
    )
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    subprocess.run([sys.executable, "-m", "pip", *install, site, source], check=True)
    run = subprocess.run(
        [sys.executable, "-m", "fluidstaff", "plan", source / "centre.toml", "--fluid-only"],
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=True,
    )
    # An agent for the campaign's extra calls saves 0.25 × 20 × 10 = 50 an hour, so all 45 work.
    assert f"{45 * 8 * 24:,}" in run.stdout


def plan_with(extension):
    fluidstaff.register(extensions={"mine": extension})
    return fluidstaff.plan(replace(sample_centre(), tables={"mine": {}}), fluid_only=True)


def test_a_wrong_value_in_one_of_our_types_names_the_plugin_and_its_line():
    class Negative(Extension):
        def adjust_problem(self, problem):
            return replace(problem, penalty=0 * problem.penalty - 2)

    with pytest.raises(PluginError, match=r'"mine".*test_registry.py:\d+: .*penalty holds -2'):
        plan_with(Negative)


def test_a_misspelt_method_of_an_extension_is_not_passed_over():
    class Misspelt(Extension):
        def adjust_problems(self, problem):
            return problem

    with pytest.raises(PluginError, match='Did you mean "adjust_problem"'):
        plan_with(Misspelt)


def test_a_false_bound_is_not_shown_as_a_proof():
    class Boastful:
        def optimize(self, problem, solver, settings):
            return Solution(np.ones(len(problem.decisions)), "optimal", lower_bound=1e9)

    with pytest.raises(PluginError, match="lower bound"):
        fluidstaff.plan(sample_centre(), fluid_only=True, optimizer=Boastful())


def test_bare_data_in_place_of_a_demand_model_lists_the_models():
    with pytest.raises(InputError, match="forecast, history"):
        fluidstaff.plan(replace(sample_centre(), demand=np.ones((1, 8, 2))), fluid_only=True)


def test_one_sentence_is_not_taken_for_a_list_of_letters():
    class Talkative(Extension):
        def describe(self, problem, staffing):
            return Findings(summary="All is well.", warnings="Mind the gap.")

    plan = plan_with(Talkative)
    assert plan.findings.summary == ["All is well."]
    assert "Mind the gap." in plan.warnings
