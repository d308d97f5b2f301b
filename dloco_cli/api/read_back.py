"""Reads an order back before anyone pays for it, knowing no more than a stranger would.

What is read is the first block of each archive: all of a file up to about 1.5 MB, and beyond that an even sample of the
order which can be decoded by itself. It goes through the writer and the parser, so primers and format are tried too.
"""

import io
from collections.abc import Sequence
from typing import NamedTuple

from dloco_cli.api import tuning
from dloco_cli.archive.assemble import assemble
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.store import Store
from dloco_cli.base.arrays import Bytes
from dloco_cli.base.calls import Origin
from dloco_cli.base.errors import DlocoError
from dloco_cli.base.sequences import from_rows, join
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import numbers_of
from dloco_cli.design.profiles import shipped_books
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.records.writer import Format, SequenceWriter
from dloco_cli.recovery.driver import follow_stages
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.steps.scan import take_clean
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


class Block(NamedTuple):
    """The first block of an archive, as it is to be ordered."""

    strands: Sequence[Bytes]
    flanks: tuple[str, str] | None
    format: Format
    book: Codebook
    layout: Layout
    data: bytes
    """What it must hold: the manifest, and the start of the file."""

    def order(self, most: int | None = None) -> Inputs:
        """The block as a decoder would be given it.

        A workbook's cells are read as the text that goes into them, since to write one twice would be slow.
        """
        text, oligos = io.BytesIO(), join([from_rows(rows) for rows in self.strands])
        with SequenceWriter(text, "csv" if self.format == "xlsx" else self.format, "strand", self.flanks) as writer:
            writer.write(oligos.part(0, most or len(oligos)))
        return Inputs([io.BytesIO(text.getvalue())], [])


def check_strands(block: Block, workers: Workers) -> None:
    """Raises unless every oligo is an undamaged strand with an address of its own, and together they give the data."""
    found = workers.stream(lambda reads: take_clean({"": block.book}, reads)[0][""], block.order().batches())
    assembly = assemble(Store().plus(found), block.layout, lambda calls: calls, False, workers)
    count, right = sum(map(len, block.strands)), int(assembly.origins[Origin.CLEAN])
    if right != count or assembly.first_bytes(len(block.data)) != block.data:
        problem = f"only {right:,} of {count:,} strands were right" if right != count else "it gave other bytes"
        raise DlocoError(
            f"the order was read back, and {problem}. Do not order it. This is a fault of dloco or of this machine: "
            "run the command again, and report it if it fails again"
        )


def search_warnings(block: Block, workers: Workers) -> list[str]:
    """A warning, unless `decode` with no option finds this code and this archive."""
    inputs, request = block.order(tuning.STRANGERS_STRANDS), Request(shipped_books(), infers=True)
    state = follow_stages(request, inputs.preview(), inputs.read_sets(), Workspace(workers))
    seen = state.attempt().choice.archives if state.attempt else []
    numbers = numbers_of(block.book)
    if [(request.books.numbers_of(one.profile), one.layout) for one in seen] == [(numbers, block.layout)]:
        return []
    options = "-m {} -l {} -K {} -R {}".format(*numbers)
    return [
        f"the strands are right, but `decode` does not find their code by itself; keep these options for it: {options}"
    ]
