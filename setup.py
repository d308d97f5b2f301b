"""Finds the packages and compiles the kernels, at any depth; everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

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
# Cython's support for memory views is compiled once, here, instead of into every kernel.
runtime = Extension("dloco_cli.base._runtime", ["build/cython/_runtime.c"], extra_compile_args=FLAGS)

if __name__ == "__main__":
    Path("build/cython").mkdir(parents=True, exist_ok=True)
    setup(
        packages=[*find_packages(include=["dloco_cli*"]), "dloco_cli.configs", "dloco_cli.docs"],
        package_dir={"dloco_cli": "dloco_cli", "dloco_cli.configs": "configs", "dloco_cli.docs": "docs"},
        ext_modules=cythonize(
            [*kernels, runtime],
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=runtime.name,
            nthreads=os.cpu_count(),
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
