"""What a decode can leave even if it fails: the strands for a top-up, and the bytes that were surely read."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from dloco_cli.api.endpoints import Target, writing
from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.salvage import salvage
from dloco_cli.base.arrays import Words
from dloco_cli.base.calls import CERTAIN_TRUST
from dloco_cli.base.sequences import from_rows
from dloco_cli.code._codebook import Codebook
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState


def _corrected_strands(state: DecodeState, attempt: Attempt | None) -> Iterator[tuple[Codebook, Words]]:
    """The chosen archive's strands or, from a shard too thin or mixed to choose in, all that are certain."""
    if attempt and attempt.assembly:
        book = state.books[attempt.choice.contenders[0].profile]
        return ((book, known.messages[known.certain]) for known in attempt.assembly.strands())
    return (
        (state.books[name], np.unique(calls.messages[calls.least_trust >= CERTAIN_TRUST], axis=0))
        for name, store in state.stores.items()
        for calls in store
    )


def save_strands(state: DecodeState, attempt: Attempt | None, file: BinaryIO) -> None:
    """Writes the strands that are certain as FASTA, to be decoded beside a later run."""
    writer = SequenceWriter(file, "fasta", "strand", state.survey.primers)
    for book, messages in _corrected_strands(state, attempt):
        writer.write(from_rows(book.write(messages)))


def save_salvage(report: Report, assembly: Assembly, target: Target) -> None:
    """Writes the bytes that were surely read, with zeros in the holes, and lists those in the report."""
    holes: list[list[int]] = []
    size = 0
    with writing(target) as file:
        for data, edges in salvage(assembly):
            file.write(data)
            size += len(data)
            for begin, end in edges.tolist():
                holes.append([holes.pop()[0] if holes and holes[-1][1] == begin else begin, end])
    report.holes, lost = holes, sum(end - begin for begin, end in holes)
    report.error = (
        f"{report.error}. Salvaged {size - lost:,} of {size:,} bytes, with zeros in {len(holes):,} holes that the "
        "report lists; no hash confirms them"
    )
