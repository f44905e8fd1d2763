"""The C loops by themselves, which also reaches code that this CPU or compiler would not use."""

import os
import platform
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CORE = HERE.parents[1] / "src/restrap/_core"
SANITIZE = os.environ.get("RESTRAP_SANITIZERS", "").split()
pytestmark = pytest.mark.skipif(
    not shutil.which("cc") or os.name != "posix", reason="needs a C compiler named cc"
)


def digests(folder, sources, *flags, compiler="cc", emulator=()):
    program = folder / "digest"
    command = [compiler, "-O1", "-ffp-contract=off", f"-I{CORE}", *flags, HERE / "c/digest_loops.c"]
    subprocess.run(
        [*command, *SANITIZE * (not emulator), *sources, "-lm", "-o", program], check=True
    )
    output = subprocess.check_output([*emulator, program], text=True)
    return dict(line.split() for line in output.splitlines())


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
    found = digests(tmp_path, [HERE / "c/emulated_avx512.c"], "-DEMULATED", "-Wno-psabi", "-fwrapv")
    assert found == {"avx512": native["portable"]}


@pytest.mark.skipif(
    not (shutil.which("aarch64-linux-gnu-gcc") and shutil.which("qemu-aarch64")),
    reason="needs a cross-compiler for ARM, and QEMU",
)
def test_arm_agrees(native, tmp_path):
    options = {"compiler": "aarch64-linux-gnu-gcc", "emulator": ["qemu-aarch64"]}
    flags = "-static", "-O3", "-Wall", "-Wextra", "-Werror"
    found = digests(tmp_path, CORE.glob("vector/*.c"), *flags, **options)
    assert found == dict.fromkeys(["portable", "neon"], native["portable"])
