"""What a decode can leave even if it fails: the strands for a top-up, and the bytes that were surely read."""

from collections.abc import Iterator
from dataclasses import replace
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
from dloco_cli.formats.records.writer import SequenceWriter
from dloco_cli.recovery.outcome import Outcome


def _corrected_strands(outcome: Outcome) -> Iterator[tuple[Codebook, Words]]:
    """The chosen archive's strands or, from a shard too thin or mixed to choose in, all that are certain."""
    if assembly := outcome.assembly:
        return ((outcome.book, known.messages[assembly.surely_ours(known)]) for known in assembly.strands())
    return (
        (outcome.books[name], np.unique(calls.messages[calls.least_trust >= CERTAIN_TRUST], axis=0))
        for name, store in outcome.stores.items()
        for calls in store
    )


def save_strands(outcome: Outcome, file: BinaryIO) -> None:
    """Writes the strands that are certain as FASTA, to be decoded beside a later run."""
    writer = SequenceWriter(file, "fasta", "strand", outcome.survey.primers)
    for book, messages in _corrected_strands(outcome):
        writer.write(from_rows(book.write(messages)))


def save_salvage(report: Report, assembly: Assembly, target: Target) -> Report:
    """Writes the bytes that were surely read, with zeros in the holes, and returns a report that lists those."""
    holes: list[list[int]] = []
    size = 0
    with writing(target) as file:
        for data, edges in salvage(assembly):
            file.write(data)
            size += len(data)
            for begin, end in edges.tolist():
                holes.append([holes.pop()[0] if holes and holes[-1][1] == begin else begin, end])
    lost = sum(end - begin for begin, end in holes)
    error = (
        f"{report.error}. Salvaged {size - lost:,} of {size:,} bytes, with zeros in {len(holes):,} holes that the "
        "report lists; no hash confirms them"
    )
    return replace(report, holes=holes, error=error)
