"""Compiles the kernels; everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE = Path("dloco_cli")
# No -march: vector code is chosen at run time. No fused multiply-add: every CPU must give the same answer.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}

headers = [str(path) for path in PACKAGE.rglob("*.h")]
kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(PACKAGE)],
        depends=headers,
        extra_compile_args=FLAGS,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]

if __name__ == "__main__":
    setup(
        ext_modules=cythonize(kernels, build_dir="build/cython", compiler_directives=DIRECTIVES),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
