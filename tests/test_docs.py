"""Runs the `sh` and `python` blocks of the manual, and checks its links and centre files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    """Yield each block's language, its text, and the file that its title says to save it as."""
    for language, attributes, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        title = re.search(r'title="(.+)"', attributes)
        yield language, text, title and title[1]


def run_shell(script, cli):
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["fluidstaff"] and not re.search(r"[|>*]|--plugin", line):
            outcome = cli(*words[1:])  # In this process, which saves seconds of start-up.
            assert outcome.status == 0, f"{line}\n{outcome.err}"
        elif words:
            path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
            subprocess.run(line, shell=True, check=True, env=os.environ | {"PATH": path})


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("sh", "python") for kind, *_ in blocks(page))],
    ids=lambda page: page.name,
)
def test_commands_and_code_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, text, save_as in blocks(page):
        if save_as:
            Path(save_as).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        elif language == "sh":
            run_shell(text, cli)


@every_page
def test_links_lead_somewhere_and_toml_parses(page):
    for language, text, _ in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs


@pytest.mark.parametrize("name", ["architecture.md", "algorithms.md"])
def test_the_files_that_a_page_names_exist(name):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/.]*)`", text)
    missing = [p for p in paths if not ((ROOT / p).exists() or (ROOT / "fluidstaff" / p).exists())]
    assert paths
    assert set(missing) <= {"data/", "centres/"}  # Folders of the real histories.


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
