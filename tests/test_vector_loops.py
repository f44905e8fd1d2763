"""The C loops by themselves, which also reaches code that this CPU or compiler would not use."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CORE = HERE.parent / "src/restrap/_core"
pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler named cc")


def digests(folder, sources, *flags):
    program = folder / "digest"
    command = ["cc", "-O1", "-ffp-contract=off", f"-I{CORE}", *flags, HERE / "c/digest_loops.c"]
    subprocess.run([*command, *sources, "-lm", "-o", program], check=True)
    return dict(line.split() for line in subprocess.check_output(program, text=True).splitlines())


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    sources = CORE.glob("vector/*.c")
    return digests(tmp_path_factory.mktemp("native"), sources, "-Wall", "-Wextra", "-Werror")


def test_all_versions_agree(native):
    assert set(native.values()) == {native["portable"]}


def test_the_multiply_for_compilers_without_128_bits(native, tmp_path):
    assert digests(tmp_path, CORE.glob("vector/*.c"), "-DRS_PLAIN_MULTIPLY") == native


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not Path("/usr/include/simde").exists(),
    reason="needs x86-64 and SIMDe's headers",
)
def test_emulated_avx512_agrees(native, tmp_path):
    found = digests(tmp_path, [HERE / "c/emulated_avx512.c"], "-DEMULATED", "-Wno-psabi")
    assert found == {"avx512": native["portable"]}
