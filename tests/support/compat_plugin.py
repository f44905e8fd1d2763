"""A pytest plugin that runs SciPy's own resampling tests on `restrap.compat`.

It writes each test's outcome, and how often it called us, to the file named by COMPAT_REPORT.
"""

import collections
import functools
import json
import os
import re
from pathlib import Path

import scipy.stats
from scipy._lib import _array_api
from scipy.stats import _resampling

from restrap import compat

WANTED = re.compile("bootstrap|permutation", re.IGNORECASE)
calls = collections.Counter()
tests = {}


def counted(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        calls["ours"] += 1
        return function(*args, **kwargs)

    return wrapper


def refuse(*args, **kwargs):
    calls["theirs"] += 1
    raise AssertionError("SciPy's own function ran")


def pytest_configure():
    # SciPy's tests look each function up here, to learn which array libraries it takes.
    capabilities = getattr(_array_api, "xp_capabilities_table", {})
    for name in compat.__all__:
        theirs, ours = getattr(scipy.stats, name), counted(getattr(compat, name))
        if theirs in capabilities:
            capabilities[ours] = capabilities[theirs]
        setattr(scipy.stats, name, ours)
        # Its validator runs first, so this catches SciPy's function under any name.
        assert hasattr(_resampling, f"_{name}_iv")
        setattr(_resampling, f"_{name}_iv", refuse)


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if WANTED.search(item.nodeid.partition("::")[2])]


def pytest_runtest_logreport(report):
    if report.when == "call" or report.failed:
        name = report.nodeid.rpartition("::")[2]
        tests[name] = {"outcome": report.outcome, "ours": calls["ours"], "theirs": calls["theirs"]}
        calls.clear()


def pytest_sessionfinish():
    Path(os.environ["COMPAT_REPORT"]).write_text(json.dumps(tests))
