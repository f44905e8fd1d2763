"""The installed SciPy's own tests, with our two functions in place of its own.

Its slow tests run too if COMPAT_SLOW=1.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy

import restrap

SUITE = Path(scipy.__file__).parent / "stats" / "tests" / "test_resampling.py"
VERSION = np.lib.NumpyVersion(scipy.__version__)
SLOW = os.environ.get("COMPAT_SLOW") == "1"
KNOWN_FAILURES = {
    "test_bootstrap_against_itself_1samp": "expects the exact count that SciPy's draws give",
    "test_bootstrap_against_itself_2samp": "expects the exact count that SciPy's draws give",
    "test_vector_valued_statistic_gh17715": (
        "expects two independent runs to agree exactly, which about half of all seeds fail in "
        "SciPy too"
    ),
}

pytestmark = [
    pytest.mark.skipif(not SUITE.exists(), reason="this SciPy was installed without its tests"),
    pytest.mark.skipif(VERSION < "1.17.0", reason="we follow the messages and rules of SciPy 1.17"),
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scipy_suite")
    (folder / "pytest.ini").write_text("[pytest]\n")  # so that our own settings do not apply
    paths = [Path(__file__).parents[1] / "support", Path(restrap.__file__).parent.parent, *sys.path]
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")},
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "COMPAT_REPORT": str(folder / "report.json"),
        "SCIPY_XSLOW": str(int(SLOW)),
    }
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "-c", "pytest.ini"]
    command += ["-p", "compat_plugin", "-p", "no:cacheprovider"]
    command += ["--pyargs", "scipy.stats.tests.test_resampling"]
    command += [] if SLOW else ["-m", "not slow and not xslow"]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    print(run.stdout, run.stderr)
    assert run.returncode in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    return json.loads((folder / "report.json").read_text())


def test_scipys_tests_pass_on_ours(report):
    assert not [name for name, test in report.items() if test["theirs"]]
    # Those that pass without calling us test SciPy's private helpers, and earn us nothing.
    passed = [name for name, test in report.items() if test["ours"] and test["outcome"] == "passed"]
    failed = [name for name, test in report.items() if test["outcome"] == "failed"]
    print(f"{len(passed)} passed, {len(failed)} failed: {failed}")
    assert len(passed) >= 100
    assert len(passed) >= 0.9 * (len(passed) + len(failed))
    if VERSION < "1.18.0":  # later releases may add tests, and are held to the share alone
        assert {name.partition("[")[0] for name in failed} <= KNOWN_FAILURES.keys()
