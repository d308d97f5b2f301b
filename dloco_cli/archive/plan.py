"""Chooses a layout for a file: the fewest strands for a redundancy, or the most parity for a rate.

Only the encoder plans. Any valid layout decodes, so these choices may change without changing the format.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dloco_cli.archive.layout import MAX_ADDRESS_BITS, MAX_BLOCKS, SYMBOL_BITS, Layout
from dloco_cli.archive.manifest import MANIFEST_BYTES
from dloco_cli.base.errors import OptionError

MAX_REDUNDANCY = 0.99
MAX_ROOM = 10
_LEAST_PARITY = 12
_LONG_BLOCK = 1 << 12


class TooLittleRoom(OptionError):
    """The strands that were asked for cannot hold the file, though those of a denser code might."""


class Plan(NamedTuple):
    """A layout, and how many of its rows are to be written."""

    layout: Layout
    rows: int
    """Strands to write for each block."""
    extra: int = 0
    """The first so many blocks get one more, to make up a count that was asked for."""

    @property
    def strands(self) -> int:
        return self.rows * self.layout.blocks + self.extra

    @property
    def loss_tolerated(self) -> float:
        """The share of strands that may be lost: any of them with one block, a random choice with several."""
        return _tolerated(self.layout.data_rows, self.rows, self.layout.blocks)


def _tolerated(data_rows: int, rows: float, blocks: int) -> float:
    """Random loss hits some block harder than the mean; five standard deviations cover it."""
    spare = 1 - data_rows / rows
    return max(0.0, spare - (5 * math.sqrt(spare * (1 - spare) / rows) if blocks > 1 else 0))


def _rows_for(redundancy: float, data_rows: int, blocks: int) -> int:
    if redundancy == 0:
        return data_rows
    rows = data_rows / (1 - redundancy)
    while blocks > 1 and (step := redundancy - _tolerated(data_rows, rows, blocks)) > 0:
        rows += max(step * rows, 0.5)
    # In a small pool the loss itself scatters: survive three quarters of it, with four deviations to spare.
    loss = 0.75 * redundancy
    scatter = 2 * math.sqrt(loss * (1 - loss))
    small = ((scatter + math.sqrt(scatter**2 + (1 - loss) * data_rows)) / (1 - loss)) ** 2
    return math.ceil(max(rows, small, data_rows + _LEAST_PARITY) - 1e-9)


def _positions_for(rows: int, pass_rate: float) -> int:
    """Addresses to reserve when only a share of candidate strands meets the constraints."""
    return math.ceil((rows + 7 * math.sqrt(rows * (1 - pass_rate)) + 20 * (1 - pass_rate) + 4) / pass_rate)


def _fit(size: int, shape: Layout, rows_for: Callable[[int, int], int], pass_rate: float) -> Plan | None:
    """Grow the address and k until they hold the file. None if a block would outgrow the field."""
    layout = shape
    block_bits = 8 * -(-(size + MANIFEST_BYTES) // shape.blocks)
    while layout.columns >= 1 and layout.address_bits <= MAX_ADDRESS_BITS:
        data_rows = max(layout.data_rows, -(-block_bits // (layout.columns * layout.symbol_bits)))
        rows = rows_for(data_rows, layout.blocks)
        positions = _positions_for(max(rows, data_rows), pass_rate)
        if positions > 1 << layout.symbol_bits:
            return None
        address_bits = max(layout.address_bits, (positions * layout.blocks - 1).bit_length())
        grown = Layout(layout.message_bits, data_rows, layout.blocks, layout.symbol_bits, address_bits)
        if grown == layout:
            return Plan(layout, rows) if rows >= data_rows else None
        layout = grown
    return None


def _plans(size: int, message_bits: int, rows_for: Callable[[int, int], int], pass_rate: float) -> Iterator[Plan]:
    """For each field, the plan with the longest blocks. Small fields serve single blocks only."""
    fewest_rows = max(1, 8 * size // message_bits)
    for symbol_bits in reversed(SYMBOL_BITS):
        blocks = max(1, fewest_rows >> symbol_bits)
        while blocks <= (MAX_BLOCKS if 1 << symbol_bits >= _LONG_BLOCK else 1):
            shape = Layout(message_bits, max(1, fewest_rows // blocks), blocks, symbol_bits, 1)
            if plan := _fit(size, shape, rows_for, pass_rate):
                yield plan
                break
            blocks += 1 + blocks // 64


def _handicap(plan: Plan) -> float:
    """One block survives any loss up to its parity, which is worth a hundredth more strands."""
    return 1.01 if plan.layout.blocks > 1 else 1


def check_room(room: float) -> None:
    if not 0 <= room <= MAX_ROOM:
        raise OptionError(f"room is a share of the order from 0 to {MAX_ROOM}, such as 0.5, not {room:g}")


def with_room(pass_rate: float, room: float) -> float:
    """To keep addresses for a further share of the strands is to plan as if so many fewer passed."""
    check_room(room)
    return pass_rate / (1 + room)


def check_redundancy(redundancy: float) -> None:
    """Refuses a share of parity that no archive can have."""
    if not 0 <= redundancy <= MAX_REDUNDANCY:
        raise OptionError(f"redundancy is a share from 0 to {MAX_REDUNDANCY}, such as 0.2, not {redundancy}")


def plan_for_redundancy(size: int, message_bits: int, redundancy: float, pass_rate: float) -> Plan:
    """The smallest order of which this share of the strands may be lost."""
    check_redundancy(redundancy)
    plans = list(_plans(size, message_bits, lambda k, blocks: _rows_for(redundancy, k, blocks), pass_rate))
    if not plans:
        raise OptionError(f"{size:,} bytes do not fit one archive at this redundancy; split the file or lower it")
    return min(plans, key=lambda plan: plan.strands * _handicap(plan))


def plan_for_rate(size: int, message_bits: int, strand_length: int, rate: float, pass_rate: float) -> Plan:
    """The order with the most parity that keeps this many file bits a base."""
    if not 0.01 <= rate <= 2:
        raise OptionError(f"the rate must be from 0.01 to 2 bits a base, not {rate}")
    strands = int(8 * size / (rate * strand_length))
    bare = plan_for_redundancy(size, message_bits, 0, pass_rate)
    if strands < bare.strands:
        best = math.floor(8000 * size / (bare.strands * strand_length)) / 1000
        raise TooLittleRoom(
            f"a rate of {rate} is out of reach: this profile stores these {size:,} bytes at {best} bits a base "
            "at most, with no parity. Lower the rate, or use --redundancy"
        )
    plans = [*_plans(size, message_bits, lambda k, blocks: strands // blocks, pass_rate), bare]
    return min(plans, key=lambda plan: (1 - plan.loss_tolerated) * _handicap(plan))


def plan_for_strands(size: int, message_bits: int, strands: int, pass_rate: float) -> Plan:
    """The order of exactly so many strands that has the most parity."""
    bare = plan_for_redundancy(size, message_bits, 0, pass_rate)
    if strands < bare.strands:
        raise TooLittleRoom(
            f"{strands:,} strands cannot hold these {size:,} bytes, which take {bare.strands:,} with no parity at all; "
            "order more or longer ones"
        )
    plans = [
        Plan(layout, *divmod(strands, layout.blocks))
        for layout, _, _ in _plans(size, message_bits, lambda k, blocks: -(-strands // blocks), pass_rate)
        if strands >= layout.data_strands
    ]
    if not plans:
        raise OptionError(f"{strands:,} strands are more than an archive of {size:,} bytes can have; ask for fewer")
    return min(plans, key=lambda plan: (1 - plan.loss_tolerated) * _handicap(plan))
