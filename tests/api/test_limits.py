"""At an extreme of any size, a call finishes within the documented memory or is refused at once."""

import json
import os
import subprocess
import sys

import pytest
import size_extremes

import restrap as rs


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")
@pytest.mark.whole_process
def test_every_extreme_under_a_memory_cap():
    # Each of glibc's arenas reserves address space, which the cap would count as memory.
    environment = {**os.environ, "MALLOC_ARENA_MAX": "2"}
    command = [sys.executable, size_extremes.__file__]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
    assert done.returncode == 0, done.stderr
    refused, too_long, finished = json.loads(done.stdout)
    assert [each for each in refused if "limit" not in (each["error"] or "")] == []
    assert [each for each in refused + too_long if not each["error"] or each["seconds"] > 3] == []
    for each, (_, numbers) in zip(finished, size_extremes.FINISHED, strict=True):
        assert not each["error"] and each["peak"] <= 2**26 + 8 * 8 * numbers, each


def test_every_scheme_is_among_the_extremes():
    public = (getattr(rs, name) for name in rs.__all__ if name[0].isupper())
    schemes = {each for each in public if issubclass(each, rs.Scheme)} - {rs.Scheme}
    assert schemes == set(map(type, size_extremes.SCHEMES))
