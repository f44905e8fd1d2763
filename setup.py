"""Builds the Cython core. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("src/restrap/_core")
SHARED = "restrap._core._memoryviews"  # Cython's support code, compiled once for all modules
CHECK_BOUNDS = os.environ.get("RESTRAP_CHECK_BOUNDS") == "1"


class BuildCore(build_ext):
    def build_extensions(self):
        # A fused multiply-add rounds differently, and results must not depend on the CPU.
        if self.compiler.compiler_type == "msvc":
            flags = ["/O2", "/fp:precise"]
        else:
            flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
        for extension in self.extensions:
            extension.extra_compile_args = flags
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension(source):
    vector_loops = sorted(CORE.glob("vector/*.c")) if source.stem == "isa" else []
    return Extension(
        f"restrap._core.{source.stem}",
        [path.as_posix() for path in [source, *vector_loops]],
        include_dirs=[CORE.as_posix()],
        depends=[path.as_posix() for path in sorted(CORE.rglob("*.h"))],
    )


setup(
    cmdclass={"build_ext": BuildCore},
    ext_modules=cythonize(
        [Extension(SHARED, []), *(extension(source) for source in sorted(CORE.glob("*.pyx")))],
        shared_utility_qualified_name=SHARED,
        build_dir="build/checked" if CHECK_BOUNDS else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECK_BOUNDS,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
)
