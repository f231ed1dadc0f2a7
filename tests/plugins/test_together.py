"""The three plugins in every mix, and the core without them."""

import ast
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

import fluidstaff
from fluidstaff import kit
from fluidstaff.testing import check_extension

CENTRE = """
[horizon]
open = "08:00"
close = "12:00"
interval = "1 h"

[classes]
sales = { handle_time = "4 min", patience = "2 min", penalty = 9.0 }
help = { handle_time = "5 min", patience = "3 min", penalty = 2.5 }

[pools]
sellers = { skills = ["sales"], hourly_cost = 20.0 }
flexible = { skills = ["sales", "help"], hourly_cost = 24.0 }

[demand]
model = "profiles"
shape = "steps"
profiles = [
  { weight = 0.5, calls_per_minute = { sales = [1, 2, 2, 1], help = [1, 1, 2, 1] } },
  { weight = 0.5, calls_per_minute = { sales = [1, 3, 2, 2], help = [0.5, 2, 1, 1] } },
]
"""
TABLES = {
    "holding": "[holding]\ncost_per_minute = { sales = 0.5, help = 0.2 }\n",
    "capacity": "[capacity.flexible]\navailability = [0.8, 1.0]\nabsence = 0.05\n",
    "shifts": """
        [shifts.long]
        start = "08:00"
        length = "4 h"
        breaks = [{ length = "30 min", from = "1 h", to = "3 h" }]

        [shifts.short]
        start = ["09:00", "10:00"]
        length = "2 h"
    """,
}
MIXES = [mix for size in range(4) for mix in combinations(TABLES, size)]


def write_centre(folder, mix):
    path = folder / "centre.toml"
    path.write_text(CENTRE + "\n".join(TABLES[name] for name in mix))
    return path


@pytest.mark.parametrize("mix", MIXES, ids="+".join)
def test_every_mix_plans_evaluates_and_simulates(mix, cli, tmp_path):
    centre, saved = write_centre(tmp_path, mix), tmp_path / "plan.json"
    plan = cli("plan", centre, "--fluid-only", "--out", saved, "--json").json
    whole = cli("plan", centre, "--fluid-only", "--optimizer", "extensive", "--json").json
    assert plan["fluid"]["total"] == pytest.approx(whole["fluid"]["total"], rel=1e-4)
    assert bool(plan["shifts"]) == ("shifts" in mix)
    assert (plan["fluid"]["holding"] > 0) == ("holding" in mix)
    assert cli("evaluate", centre, "--plan", saved, "--json").json["fluid"] == plan["fluid"]
    (result,) = cli("simulate", centre, "--plan", saved, "--days", 20, "--json").json["results"]
    assert (result["holding"]["mean"] > 0) == ("holding" in mix)
    wages = result["total"]["mean"] - result["abandonment"]["mean"] - result["holding"]["mean"]
    assert wages == pytest.approx(plan["fluid"]["personnel"])
    assert result["total"]["mean"] > plan["fluid"]["total"], "queues can only add to the cost"


def test_the_default_plan_refines_a_mix_of_all_three_within_its_limits(tmp_path):
    path = write_centre(tmp_path, TABLES)
    settings = """
        [shifts.limits]
        max_part_time_share = 0.25
        full_time = "4 h"

        [refinement]
        budget = 300_000
        check_days = 50
    """
    path.write_text(path.read_text() + settings)
    centre = fluidstaff.load(path)
    plan, fluid = fluidstaff.plan(centre), fluidstaff.plan(centre, fluid_only=True)
    heads = plan.findings.tables["headcount"]
    assert sum(row["part_time"] for row in heads) <= len(plan.findings.tables["roster"]) / 4
    refined, unrefined = (
        fluidstaff.simulate(centre, one, days=100, seed=7).best for one in (plan, fluid)
    )
    assert refined.cost_above(unrefined).mean < 0


@pytest.mark.parametrize("name", TABLES)
def test_each_keeps_the_contract_of_an_extension(name, tmp_path):
    table = fluidstaff.load(write_centre(tmp_path, [name])).tables[name]
    check_extension(name, table, fluidstaff.load(write_centre(tmp_path, [])))


@pytest.mark.parametrize("name", ["holding", "capacity", "shifts", "roster"])
def test_the_examples_plan(name, examples):
    centre = fluidstaff.load(examples / "centres" / f"{name}.toml")
    plan = fluidstaff.plan(centre, fluid_only=True, gap=0.05)
    assert plan.status is fluidstaff.Status.OPTIMAL
    assert plan.problem.extensions
    assert not plan.findings.warnings


def test_the_core_runs_without_them_and_never_imports_them(tmp_path):
    script = """
import sys, fluidstaff
centre = fluidstaff.load(sys.argv[1])
plan = fluidstaff.plan(centre, fluid_only=True)
assert fluidstaff.simulate(centre, plan, policies="fifo", days=2).best.total.mean > 0
print([name for name in sys.modules if name.startswith("fluidstaff_")])
"""
    run = subprocess.run(
        [sys.executable, "-c", script, write_centre(tmp_path, [])],
        env=os.environ | {"FLUIDSTAFF_DISABLE_PLUGINS": ",".join([*TABLES, "team"])},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.stdout.strip() == "[]", run.stderr


@pytest.mark.parametrize("name", TABLES)
def test_they_import_nothing_private(name):
    public = {"fluidstaff": fluidstaff.__all__, "fluidstaff.kit": kit.__all__}
    folder = Path(__file__).parents[2] / "plugins" / f"fluidstaff_{name}"
    imported = [
        (getattr(node, "module", None) or alias.name, alias.name)
        for path in folder.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    from_core = [pair for pair in imported if pair[0].split(".")[0] == "fluidstaff"]
    assert from_core
    assert [pair for pair in from_core if pair[1] not in public.get(pair[0], ())] == []
