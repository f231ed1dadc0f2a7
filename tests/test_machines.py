"""Other machines, by imitation: Windows, a container, and a damaged cache of compiled code."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest
import typer.core

import fluidstaff
from fluidstaff import parallel
from fluidstaff.cli import interrupts
from fluidstaff.output import files
from fluidstaff.support.shell import shell_command


@pytest.mark.parametrize(
    ("platform", "variable", "word", "expected"),
    [
        ("linux", "HOME", "my plans/a.toml", '"my plans/a.toml"'),
        ("linux", "HOME", "$5 plan", "'$5 plan'"),
        ("win32", "PROMPT", str(PureWindowsPath("plans/a.toml")), r"plans\a.toml"),
        ("win32", "PROMPT", r"C:\My plans\$5.toml", r'"C:\My plans\$5.toml"'),
        ("win32", "PSModulePath", r"C:\Ann's $5.toml", r"'C:\Ann''s $5.toml'"),
        ("win32", "PSModulePath", ",", '","'),
        ("win32", "MSYSTEM", r"plans\a.toml", r"'plans\a.toml'"),
    ],
)
def test_commands_are_quoted_for_the_shell(monkeypatch, platform, variable, word, expected):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(os, "environ", {variable: "set"})
        command = shell_command(["plan", word])
    assert command == f"plan {expected}"


@pytest.mark.parametrize("path", [r"calls\feb.csv", r"calls\march.csv", r"calls\new"])
def test_a_backslash_in_a_path_gets_its_hint(cli, tmp_path, path):
    (tmp_path / "centre.toml").write_text(f"""
        horizon = {{ open = "08:00", close = "10:00" }}
        classes.sales = {{ penalty = 9 }}
        pools.agents = {{ skills = ["sales"], hourly_cost = 24 }}
        demand = {{ model = "history", files = ["{path}"] }}
    """)
    refused = cli("plan", tmp_path / "centre.toml")
    assert refused.status == 2
    assert "Write paths with / instead of \\" in refused.err


@pytest.mark.parametrize(
    ("groups", "threads"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 64),
        ({"pod/cpu.max": "50000 100000", "pod/job/cpu.max": "max 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_threads_respect_a_containers_quota(tmp_path, monkeypatch, groups, threads):
    for name, content in (groups | {"own": "0::/pod/job\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(parallel, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(parallel, "_OWN_CONTROL_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert parallel.thread_count(None) == threads


DAMAGES = """
import pathlib, sys
from fluidstaff.compiled import kernel

def double(x):
    return 2 * x

def hits():
    compiled = kernel(double)
    assert compiled(21) == 42
    return len(compiled.stats.cache_hits)

found = [hits()]
for ending, content in (("nbi", b""), ("nbc", b""), ("nbi", b"junk"), ("nbc", b"\\\\x80junk")):
    for file in pathlib.Path(sys.argv[1]).rglob(f"*.{ending}"):
        file.write_bytes(content)
    found += [hits(), hits()]
print(*found)
"""


def test_a_damaged_cache_is_rebuilt(tmp_path):
    (tmp_path / "damages.py").write_text(DAMAGES)
    root = os.pathsep.join([str(Path(fluidstaff.__file__).parent.parent), *sys.path])
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": root}
    command = [sys.executable, tmp_path / "damages.py", tmp_path]
    assert subprocess.check_output(command, env=environment, text=True) == "0" + " 0 1" * 4 + "\n"


def test_init_keeps_a_pattern_that_typer_would_expand_on_windows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("feb.csv").write_text("time,calls\n2026-02-13 09:00,4\n2026-02-13 09:30,5\n")
    windows = SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.setattr(typer.core, "os", windows)
    assert cli("init", "*.csv").status == 0
    assert 'files = ["*.csv"]' in Path("centre.toml").read_text()


def test_piped_output_is_utf8_whatever_the_code_page(tmp_path):
    rows = "time,queue,calls\n2026-02-13 09:00,Łódź,4\n2026-02-13 09:30,Łódź,5\n"
    (tmp_path / "a.csv").write_text(rows, encoding="utf-8")
    program = (
        "import sys; sys.stdout.reconfigure(encoding='cp1252')\n"
        "from fluidstaff.cli.app import main; main()"
    )
    command = [sys.executable, "-c", program, "inspect", tmp_path / "a.csv"]
    assert "Łódź" in subprocess.check_output(command).decode("utf-8")


@pytest.fixture
def plan_to_files(cli, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.xlsx").write_text("old")
    centre = examples / "centres" / "paper-single.toml"
    return lambda: cli("plan", centre, "--fluid-only", "--out", "plan.xlsx", "--out", "plan.json")


def refusing(monkeypatch, method, refuses):
    real = getattr(Path, method)

    def locked(path, *arguments, **keys):
        if refuses(path, *arguments):
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **keys)

    monkeypatch.setattr(Path, method, locked)


@pytest.mark.parametrize("sign", ["lock file", "locked"])
def test_an_open_workbook_is_noticed_before_the_work(plan_to_files, monkeypatch, sign):
    if sign == "lock file":
        Path("~$plan.xlsx").touch()
    else:
        refusing(monkeypatch, "open", lambda path, *_: path.name == "plan.xlsx")
    refused = plan_to_files()
    assert (refused.status, refused.out) == (2, "")
    assert "plan.xlsx: it is open in" in refused.err


def test_a_workbook_opened_meanwhile_costs_no_output(plan_to_files, monkeypatch):
    refusing(monkeypatch, "replace", lambda _, target: target.name == "plan.xlsx")
    assert "the result is in plan-2.xlsx" in plan_to_files().err
    assert sorted(os.listdir()) == ["plan-2.xlsx", "plan.json", "plan.xlsx"]  # noqa: PTH208
    assert Path("plan.xlsx").read_text() == "old"


def test_ctrl_c_ends_the_process_though_an_open_file_cannot_be_deleted(monkeypatch, tmp_path):
    refusing(monkeypatch, "unlink", lambda *_: True)
    with pytest.raises(KeyboardInterrupt), files.whole_file(tmp_path / "a.xlsx"):
        raise KeyboardInterrupt
    statuses = []
    monkeypatch.setattr(files, "partial_files", {tmp_path / "b.xlsx"})
    monkeypatch.setattr(os, "_exit", statuses.append)
    heard, told = socket.socketpair()
    with told:
        told.send(bytes([signal.SIGINT]))
        interrupts._watch(heard)
    assert statuses == [130]
