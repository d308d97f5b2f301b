"""What a sequencer can see of an oligo, and its reads as the files that a decode takes."""

import io
from collections.abc import Iterable

from dloco_cli.base._batch import Batch
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import bases_of, reverse_complement, to_text
from dloco_cli.channel.model import Channel
from dloco_cli.channel.sequencer import MATE_LENGTH
from dloco_cli.design.primers import PRESETS
from dloco_cli.formats.records.writer import SequenceWriter


def as_read(pool: Batch, channel: Channel) -> tuple[Batch, tuple[str, str] | None]:
    """What the sequencer reads of each oligo, and the adapters that follow it in the two mates."""
    if not channel.after_flanks:
        return pool, None
    first = to_text(bases_of(pool.part(0, 1)))
    for forward, reverse in PRESETS.values():
        if first.startswith(forward) and first.endswith(reverse):
            inserts = pool.take(range(len(pool)), begins=len(forward), ends=pool.lengths - len(reverse))
            return inserts, (reverse, reverse_complement(forward))
    raise OptionError(f"reads can start after the flanks only of strands with --primers {' or '.join(PRESETS)}")


def gap_between_mates(length: int, channel: Channel) -> str | None:
    """Says why pairs cannot read oligos of this length, if they cannot."""
    if length <= 2 * MATE_LENGTH or channel.half_lives:
        return None
    return (
        f"2x{MATE_LENGTH} pairs cannot span the {length} bases of these oligos, so their middle is never read; "
        "choose a shorter profile, or longer reads"
    )


def as_files(reads: Iterable[list[Batch]], channel: Channel, paired: bool) -> list[io.BytesIO]:
    """Simulated reads as one file or two. They have qualities only if those say anything."""
    files = [io.BytesIO() for _ in range(2 if paired else 1)]
    writers = [SequenceWriter(file, "fastq" if channel.traits.contexts else "fasta", "read") for file in files]
    for batches in reads:
        for writer, batch in zip(writers, batches, strict=True):
            writer.write(batch)
    for file in files:
        file.seek(0)
    return files
