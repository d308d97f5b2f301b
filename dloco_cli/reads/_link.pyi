from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words
from dloco_cli.reads.linking import Search

SLICES: int
MAX_LENGTH: int
MAX_COUNT: int

def find_seeds(sequences: Batch, k: int, slice_: int) -> Words:
    """The k-mers whose hash falls in one of the SLICES, sorted."""

def find_links(
    sequences: Batch, seeds: Words, start: int, stop: int, search: Search, labels: Ints, room: Ints, references: int
) -> Ints:
    """Rows of (a, b, whether b is reversed, twice the offset of b's centre from a's, score) for sorted seeds.

    Pairs with one label, or whose `room` adds up to less than 0, are not tried. If there are `references`, b is among
    the first so many sequences and a is not.
    """

class Groups:
    labels: Ints
    sizes: Ints
    """Indexed by label."""
    flips: Ints
    centres: Ints
    """In half bases."""
    def __init__(self, count: int) -> None: ...
    def merge(self, links: Ints, largest: int) -> int:
        """Join the sets that each link connects, unless they would outgrow `largest`. Returns how many were joined."""
