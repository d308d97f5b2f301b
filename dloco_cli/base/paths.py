"""Paths that may lead anywhere."""

import os
from pathlib import Path


def real_path(path: str | os.PathLike[str], must_exist: bool = False) -> Path:
    """As `Path.resolve`, which before Python 3.13 raises no `OSError` for a link that leads to itself, but a fault."""
    return Path(os.path.realpath(path, strict=must_exist))
