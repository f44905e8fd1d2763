import os
import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def figures():
    """Closes them after each test."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
