"""The examples in the docs and the docstrings."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import restrap

ROOT = Path(__file__).parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [
    page
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    if ">>>" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    for package in re.findall(
        r"^>>> import (pandas|matplotlib|dask)", page.read_text("utf-8"), re.M
    ):
        pytest.importorskip(package)
    failed, tried = doctest.testfile(str(page), False, optionflags=FLAGS, encoding="utf-8")
    assert tried and not failed


def test_docstrings():
    names = [info.name for info in pkgutil.walk_packages(restrap.__path__, "restrap.")]
    results = [doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in names]
    assert sum(each.attempted for each in results) and not any(each.failed for each in results)


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples/demo.py"))
    assert "108.1 hours" in capsys.readouterr().out
