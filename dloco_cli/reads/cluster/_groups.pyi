from typing import Any

import numpy as np
from numpy.typing import NDArray

from dloco_cli.base.arrays import Ints

LARGEST_CLUSTER: int
MEMBER: np.dtype[Any]
LINK: np.dtype[Any]
"""_groups.pxd describes the fields of both."""

def set_apart(members: NDArray[Any]) -> None:
    """Make each read a cluster of its own."""

def merge(members: NDArray[Any], links: NDArray[Any]) -> int:
    """Join the clusters that each link connects, unless they would outgrow the largest. Returns how many joined."""

def attach(members: NDArray[Any], links: NDArray[Any]) -> int:
    """Make each read's first partner its leader, and close it to further links. Returns how many were new."""

def flatten(members: NDArray[Any]) -> None:
    """Place each read beside the leader of its whole cluster, and give it the cluster's size."""

def count_clusters(members: NDArray[Any], keeps_lone: bool) -> Ints:
    """The clusters of each size. A lone read counts only if it `keeps_lone`."""

def list_clusters(members: NDArray[Any], keeps_lone: bool, cursors: Ints, listed: NDArray[Any]) -> None:
    """Fill `listed` cluster by cluster, largest first. In it, the first field holds each read's own row."""
