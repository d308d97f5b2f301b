from typing import Any

from numpy.typing import NDArray

from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Words
from dloco_cli.reads.cluster.searches import Search

def find_links(
    reads: PackedReads, seeds: Words, search: Search, members: NDArray[Any], references: int
) -> NDArray[Any]:
    """At most one LINK for each of the shared `seeds`. Pairs whose clusters are one, or too large, are not tried.

    If there are `references`, the partner is among the first so many sequences and the read is not.
    """
