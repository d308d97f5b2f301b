from typing import Any

from numpy.typing import NDArray

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Words
from dloco_cli.reads.cluster.searches import Search

def find_links(
    reads: PackedReads, seeds: Words, search: Search, members: NDArray[Any], references: int
) -> NDArray[Any]: ...
