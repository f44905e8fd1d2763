"""Builds the Cython core. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/restrap")
CORE = PACKAGE / "_core"
SHARED = "restrap._core._memoryviews"  # Cython's support code, compiled once for all modules
CHECK_BOUNDS = os.environ.get("RESTRAP_CHECK_BOUNDS") == "1"
# Apart, or an ordinary build would take the checked modules for up to date.
BUILD = "build/checked" if CHECK_BOUNDS else "build"
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
# One wheel serves every Python from 3.11. Free-threaded builds have no stable ABI.
STABLE_ABI = (
    sys.implementation.name == "cpython"
    and not FREE_THREADED
    and os.environ.get("RESTRAP_STABLE_ABI") != "0"
)
ABI = {"py_limited_api": True, "define_macros": [("Py_LIMITED_API", "0x030B0000")]}


class BuildCore(build_ext):
    def build_extensions(self):
        # A fused multiply-add rounds differently, and results must not depend on the CPU.
        if self.compiler.compiler_type == "msvc":
            flags = ["/O2", "/fp:precise", "/std:c11"]
            flags += ["/DPy_GIL_DISABLED=1"] * FREE_THREADED  # Windows' headers do not say so
        else:
            level = "-O1" if CHECK_BOUNDS else "-O3"
            flags = [level, f"-g{int(CHECK_BOUNDS)}", "-ffp-contract=off", "-fno-math-errno"]
            flags += ["-fno-trapping-math"]  # so that a loop with a choice in it vectorises
        for extension in self.extensions:
            extension.extra_compile_args = flags
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension(name, sources):
    return Extension(
        name,
        [path.as_posix() for path in sources],
        include_dirs=[CORE.as_posix(), (PACKAGE / "include").as_posix()],
        depends=[path.as_posix() for path in sorted(PACKAGE.rglob("*.h"))],
        **(ABI if STABLE_ABI else {}),
    )


def module(source):
    vector_loops = sorted(CORE.glob("vector/*.c")) if source.stem == "isa" else []
    return extension(f"restrap.{source.parent.name}.{source.stem}", [source, *vector_loops])


setup(
    cmdclass={"build_ext": BuildCore},
    options={
        "build": {"build_base": BUILD},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
    ext_modules=cythonize(
        [extension(SHARED, []), *map(module, sorted(PACKAGE.glob("*/*.pyx")))],
        shared_utility_qualified_name=SHARED,
        build_dir=f"{BUILD}/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECK_BOUNDS,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
            "freethreading_compatible": True,
        },
    ),
)
