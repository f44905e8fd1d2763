import os
import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def figures(request):
    """Closes them after each test. The page on plots is skipped without the packages it uses."""
    if request.node.name == "test_page[plots.md]":
        pytest.importorskip("matplotlib")
        pytest.importorskip("pandas")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
