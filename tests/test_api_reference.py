"""The API reference has every public name, is current, and has examples that work."""

import doctest
import importlib
import inspect
import runpy
import shutil
from pathlib import Path

import pytest

import fluidstaff

DOCS = Path(__file__).parent.parent / "docs"
MODULES = [importlib.import_module(f"fluidstaff{name}") for name in ("", ".kit", ".testing")]
WITH_EXAMPLES = {
    name: public
    for module in MODULES
    for name in module.__all__
    if (inspect.isfunction(public := getattr(module, name)) or inspect.isclass(public))
    and ">>>" in (public.__doc__ or "")
}


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_public_name_is_in_the_reference(module):
    page = (DOCS / "api.md").read_text(encoding="utf-8")
    section = page.partition(f"\n## `{module.__name__}`\n")[2].partition("\n## ")[0]
    assert [name for name in module.__all__ if f"[`{name}`](#" not in section] == []


def test_the_reference_is_current():
    generated = runpy.run_path(str(DOCS / "make_api.py"))["reference"]()
    is_current = (DOCS / "api.md").read_text(encoding="utf-8") == generated
    assert is_current, "Run `python docs/make_api.py`."


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, examples, tmp_path, monkeypatch):
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    public = WITH_EXAMPLES[name]
    names = {"fluidstaff": fluidstaff, name: public}
    example = doctest.DocTestParser().get_doctest(public.__doc__, names, name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0
