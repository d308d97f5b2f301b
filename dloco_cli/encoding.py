"""A file to a pool of strands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dloco_cli.archive.layout import SALT_BITS
from dloco_cli.archive.manifest import Manifest
from dloco_cli.archive.plan import Plan, check_redundancy, plan_for_rate, plan_for_redundancy
from dloco_cli.archive.writer import write_strands
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import from_rows
from dloco_cli.base.workers import Progress, Workers
from dloco_cli.constraints import Constraints
from dloco_cli.endpoints import Content, Target, known_size, read_whole, refuse_overlap, writing_sequences
from dloco_cli.formats.input_file import Source
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.primers import parse_primers
from dloco_cli.profiles import ProfileLike, codebook, load_profile


@dataclass(frozen=True, kw_only=True)
class Pool:
    """What `encode` wrote. The fields mean what they do in a `Report`."""

    profile: str
    archive: str
    size: int
    sha256: str
    strands_written: int
    strands_needed: int
    strand_length: int
    net_rate: float
    loss_tolerated: float


def encode(
    source: Source | Content,
    output: Target,
    *,
    profile: ProfileLike = "default",
    redundancy: float | None = None,
    rate: float | None = None,
    primers: str | Sequence[str] | None = None,
    avoid: Sequence[str] = (),
    format: Literal["fasta", "txt", "csv"] = "fasta",
    name: str = "strand",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pool:
    """Write `source` (a path, an open binary file, or the bytes themselves) as strands. See `dloco encode --help`."""
    if redundancy is not None and rate is not None:
        raise OptionError("give a redundancy or a rate, not both")
    if format not in ("fasta", "txt", "csv"):
        raise OptionError(f"the format must be fasta, txt or csv, not {format!r}")
    loaded = load_profile(profile)
    redundancy = loaded.redundancy if redundancy is None else redundancy
    check_redundancy(redundancy)
    book = codebook(loaded)
    flanks = loaded.primers if primers is None else parse_primers(primers)
    constraints = Constraints(book, loaded.gc, flanks, [avoid] if isinstance(avoid, str) else avoid)
    pass_rate = constraints.pass_rate()

    def plan_for(size: int) -> Plan:
        if rate is None:
            return plan_for_redundancy(size, book.K * book.bits, redundancy, pass_rate)
        return plan_for_rate(size, book.K * book.bits, book.length, rate, pass_rate)

    if size := known_size(source):
        plan_for(size)  # refuses what cannot be done before a long read
    refuse_overlap([source, profile], [output])
    with Workers(threads, progress) as workers, writing_sequences(output) as file:
        writer = SequenceWriter(file, format, name, flanks)
        data, sha256 = read_whole(source, workers)
        plan = plan_for(data.size)
        layout = replace(plan.layout, salt=int.from_bytes(sha256[:2]) >> 16 - SALT_BITS)
        for strands in write_strands(data, Manifest(data.size, plan.rows, sha256), layout, constraints.make, workers):
            writer.write(from_rows(strands))
    return Pool(
        profile=loaded.name,
        archive=layout.name,
        size=data.size,
        sha256=sha256.hex(),
        strands_written=plan.strands,
        strands_needed=layout.data_strands,
        strand_length=book.length,
        net_rate=8 * data.size / (plan.strands * book.length),
        loss_tolerated=plan.loss_tolerated,
    )
