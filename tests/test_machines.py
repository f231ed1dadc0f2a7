"""Other machines, by imitation: Windows, a container, and a damaged cache of compiled code."""

import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import fluidstaff
from fluidstaff import parallel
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
    ("files", "threads"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 64),
        ({"pod/cpu.max": "50000 100000", "pod/job/cpu.max": "max 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
    ],
)
def test_threads_respect_a_containers_quota(tmp_path, monkeypatch, files, threads):
    for name, content in (files | {"own": "0::/pod/job\n"}).items():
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
