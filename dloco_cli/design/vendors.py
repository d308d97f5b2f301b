"""The vendors of oligo pools: the sheet that each takes, and its limits. docs/ordering.md says how we know them."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from dloco_cli.base.errors import OptionError
from dloco_cli.formats.records.writer import Columns


class Vendor(NamedTuple):
    name: str
    columns: Columns
    shortest: int
    longest: int
    most_oligos: int | None
    """In one pool. None if we know of no limit."""
    is_second_hand: bool
    takes_workbooks: bool = True

    def objections(self, lengths: Collection[int], count: int) -> Iterator[str]:
        """Why it would refuse so many oligos of these lengths."""
        doubt = " (as we know at second hand)" if self.is_second_hand else ""
        if outside := sorted({length for length in lengths if not self.shortest <= length <= self.longest}):
            yield (
                f"{self.name} takes oligos of {self.shortest} to {self.longest} bases{doubt}, and these have "
                f"{outside[-1]}; write the order again with a --length that it takes"
            )
        if self.most_oligos and count > self.most_oligos:
            yield (
                f"{self.name} takes at most {self.most_oligos:,} oligos in a pool{doubt}, and these are {count:,}; "
                "order them as several pools and mix those, or use longer oligos"
            )


_IDT = Vendor("IDT", Columns(("Pool name", "Sequence"), is_one_pool=True), 40, 350, 20_000, is_second_hand=True)
VENDORS = {
    "twist": Vendor("Twist", Columns(), 20, 300, 696_000, is_second_hand=True),
    "idt": _IDT,
    "opools": _IDT,
    "agilent": Vendor(
        "Agilent",
        Columns(("SequenceName", "Sequence", "Replication"), after=("1",)),
        30,
        230,
        None,
        is_second_hand=False,
        takes_workbooks=False,
    ),
}


def vendor_called(name: str) -> Vendor:
    if name.lower() not in VENDORS:
        raise OptionError(f"the vendor must be one of {', '.join(VENDORS)}, not {name!r}")
    return VENDORS[name.lower()]
