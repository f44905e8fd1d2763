"""The examples in the docs and the docstrings."""

import doctest
import importlib
import pkgutil
import re
import runpy
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import restrap

ROOT = Path(__file__).parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if ">>>" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, monkeypatch, request):
    monkeypatch.chdir(ROOT)
    for package in re.findall(
        r"^>>> (?:import|from) (pandas|matplotlib|dask|sklearn|statsmodels)",
        page.read_text("utf-8"),
        re.M,
    ):
        pytest.importorskip(package)
    if re.search(r"^>>> .*\.plot\(", page.read_text("utf-8"), re.M):
        request.addfinalizer(partial(pytest.importorskip("matplotlib.pyplot").close, "all"))
    failed, tried = doctest.testfile(str(page), False, optionflags=FLAGS, encoding="utf-8")
    assert tried and not failed


DOCSTRINGS = [
    found
    for info in pkgutil.walk_packages(restrap.__path__, "restrap.")
    # With no globals, an example has to import what it uses.
    for found in doctest.DocTestFinder().find(importlib.import_module(info.name), globs={})
    if found.examples
]
# The optional package that an example needs, by the text that gives it away.
EXTRAS = {
    "import pandas": "pandas",
    "from sklearn": "sklearn",
    "rs.plot.": "matplotlib",
    "rs.ARIMA(": "statsmodels",
}


@pytest.mark.parametrize("docstring", DOCSTRINGS, ids=lambda docstring: docstring.name)
def test_docstring(docstring):
    for text, package in EXTRAS.items():
        if any(text in example.source for example in docstring.examples):
            pytest.importorskip(package)
    failed, tried = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(docstring)
    assert tried == len(docstring.examples) and not failed


@pytest.fixture(scope="module")
def checker():
    pytest.importorskip("numpydoc")
    if not (script := ROOT / ".ci/check_docstrings.py").exists():
        pytest.skip("needs a checkout of the repository")
    return SimpleNamespace(**runpy.run_path(str(script)))


def test_every_public_example_is_run(checker):
    run = {docstring.docstring for docstring in DOCSTRINGS}
    for name, found, required in checker.documented():
        if "Examples" in required or ">>>" in found.__doc__:
            assert found.__doc__ in run, name


SUMMARY = "Double a number."
PARAMETERS = "Parameters\n----------\nx\n    A number."
RETURNS = "Returns\n-------\nfloat\n    Twice x."
EXAMPLES = "Examples\n--------\n>>> 2 * 2\n4"


@pytest.mark.parametrize(
    ("sections", "fault"),
    [
        ([SUMMARY, PARAMETERS, RETURNS, EXAMPLES], None),
        ([], "has no docstring"),
        ([PARAMETERS, RETURNS, EXAMPLES], "has no Summary"),
        ([SUMMARY, PARAMETERS, EXAMPLES], "has no Returns"),
        ([SUMMARY, PARAMETERS, RETURNS], "has no Examples"),
        ([SUMMARY, PARAMETERS, RETURNS, "Examples\n--------\nNone yet."], "has no code"),
        ([SUMMARY, RETURNS, EXAMPLES], "does not document x"),
        ([SUMMARY, PARAMETERS + "\ny\n    Another.", RETURNS, EXAMPLES], "documents y"),
        ([SUMMARY, PARAMETERS + "\nrng", RETURNS, EXAMPLES], "says nothing about rng"),
        ([SUMMARY, PARAMETERS, RETURNS, "Tips\n----\nNone.", EXAMPLES], "unknown section Tips"),
        ([SUMMARY, RETURNS, PARAMETERS, EXAMPLES], "in the order"),
        ([SUMMARY, PARAMETERS, RETURNS, "Notes\n---\nNone.", EXAMPLES], "as many dashes"),
        ([SUMMARY, PARAMETERS, RETURNS, RETURNS, EXAMPLES], "cannot be parsed"),
    ],
)
def test_the_docstring_check_finds(checker, sections, fault):
    def double(x, rng=None):
        return 2 * x

    double.__doc__ = "\n\n".join(sections)
    found = checker.faults(double, ("Returns", "Examples"))
    assert [fault in each for each in found] == [True] if fault else not found


def test_the_docstring_check_sets_its_exit_status(checker, monkeypatch, capsys):
    monkeypatch.setattr(restrap.jackknife, "__doc__", SUMMARY)
    assert checker.main() == 1
    assert "restrap.jackknife has no Returns" in capsys.readouterr().out


def test_the_demo(capsys):
    runpy.run_path(str(ROOT / "examples/demo.py"))
    assert "108.1 hours" in capsys.readouterr().out
