"""Gives back the memory of files that are mapped."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base._mapping import Mapping


def release_pages(array: NDArray[Any] | memoryview) -> None:
    """Frees the memory behind an array that lies in a mapped file, so that more can be streamed than fits."""
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, Mapping):
        owner.release_pages()
