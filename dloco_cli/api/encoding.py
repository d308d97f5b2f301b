"""A file to a pool of strands."""

import os
import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from dloco_cli.api import tuning
from dloco_cli.api.endpoints import Content, Target, known_size, read_whole, refuse_overlap
from dloco_cli.api.sheets import OrderFormat, check_format, vendor_warnings, writing_order
from dloco_cli.archive.layout import salt_of
from dloco_cli.archive.manifest import MANIFEST_BYTES, Manifest
from dloco_cli.archive.plan import (
    Plan,
    TooLittleRoom,
    check_redundancy,
    plan_for_rate,
    plan_for_redundancy,
    plan_for_strands,
    with_room,
)
from dloco_cli.archive.writer import write_strands
from dloco_cli.base.arrays import Bytes
from dloco_cli.base.errors import OptionError
from dloco_cli.base.sequences import from_rows
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.pool import Pool
from dloco_cli.design.primers import parse_primers, primer_warnings
from dloco_cli.design.profiles import Profile, ProfileLike, codebook, fit, load_profile
from dloco_cli.formats.records.writer import Format, SequenceWriter
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.work.spool import Scratch
from dloco_cli.work.workers import Progress, Workers

Paths = Sequence[str | os.PathLike[str]]


class Check(Enum):
    """How far an order is read back."""

    NONE = auto()
    STRANDS = auto()
    """With its code given."""
    AS_A_STRANGER = auto()


class Stored(NamedTuple):
    """The bytes to be written."""

    data: Scratch
    sha256: bytes
    warnings: tuple[str, ...]


def _saving(data: Scratch) -> float:
    count, size = tuning.SAMPLED_STRETCHES, tuning.STRETCH_BYTES
    starts = range(0, data.size, max(size, -(-data.size // count)))
    sample = b"".join(data.read(start, size) for start in starts)
    return 1 - (len(zlib.compress(sample)) + 18) / max(len(sample), 1)  # with what a gzip file adds


def store(source: Source | Content | Paths, outputs: Sequence[Target], workers: Workers) -> Stored:
    """A folder, or a list of paths, is packed."""
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        source = [source]
    if isinstance(source, list | tuple):
        from dloco_cli.api.tarball import list_files, packed

        files, warnings = list_files(source), list[str]()
        refuse_overlap([path for path in files.values() if not path.is_dir()], outputs)
        workers.progress("packing files", 0, None)
        return Stored(*read_whole(packed(files, warnings.append), workers), tuple(warnings))
    refuse_overlap([source], outputs)
    data, sha256 = read_whole(source, workers)  # type: ignore[arg-type]
    saving = _saving(data)
    hint = f"the input would compress by about {saving:.0%}, and so would the order; use --pack, or compress it first"
    return Stored(data, sha256, (hint,) if saving >= tuning.WORTH_COMPRESSING else ())


class Design(NamedTuple):
    """All that decides the strands, but for the file."""

    profile: Profile
    flanks: tuple[str, str] | None
    constraints: Constraints
    pass_rate: float
    redundancy: float
    rate: float | None
    strands: int | None

    def plan(self, size: int) -> Plan:
        bits = self.profile.K * self.profile.code.bits
        try:
            if self.strands is not None:
                return plan_for_strands(size, bits, self.strands, self.pass_rate)
            if self.rate is not None:
                return plan_for_rate(size, bits, self.profile.length, self.rate, self.pass_rate)
        except TooLittleRoom as error:
            raise OptionError(f"{error}{', or try -p dense' if self._dense_holds_more() else ''}") from None
        return plan_for_redundancy(size, bits, self.redundancy, self.pass_rate)

    def _dense_holds_more(self) -> bool:
        dense, length = load_profile("dense"), self.profile.oligo_length
        try:
            dense = fit(dense, length, sum(map(len, self.flanks or ()))) if length else dense
        except OptionError:
            return False
        if self.strands is None:
            return dense.code.rate > self.profile.code.rate
        return dense.K * dense.code.bits > self.profile.K * self.profile.code.bits

    def _salted_plan(self, file: Stored, taken: Collection[str]) -> Plan:
        """Where the archive's name is `taken`, the file is padded by a row of zeros, which gives another."""
        size, salt = file.data.size, salt_of(file.sha256)
        plan = self.plan(size)
        while replace(plan.layout, salt=salt).name in taken:
            plan = self.plan(size := max(size + 1, plan.layout.blocks * plan.layout.block_bytes - MANIFEST_BYTES + 1))
        return plan._replace(layout=replace(plan.layout, salt=salt))

    def _read_back(
        self, file: Stored, plan: Plan, strands: list[Bytes], format: Format, check: Check, workers: Workers
    ) -> list[str]:
        """Raises if these strands of the first block are wrong, and returns any warning."""
        from dloco_cli.api.read_back import Block, check_strands, search_warnings  # it loads the whole decoder

        head = Manifest(file.data.size, plan.rows, file.sha256).pack()
        data = (head + file.data.read(0, plan.layout.block_bytes))[: plan.layout.block_bytes]
        block = Block(strands, self.flanks, format, codebook(self.profile), plan.layout, data)
        check_strands(block, workers.quiet())
        return search_warnings(block, workers.quiet()) if check is Check.AS_A_STRANGER else []

    def write(
        self, file: Stored, writer: SequenceWriter, taken: Collection[str], check: Check, workers: Workers
    ) -> Pool:
        plan, profile = self._salted_plan(file, taken), self.profile
        writer.expect(plan.strands)
        manifest = Manifest(file.data.size, plan.rows, file.sha256)
        # An order of one block is held back until it has passed, so that not even a pipe gets a wrong strand.
        is_held, first_block = check is not Check.NONE and plan.layout.blocks == 1, []
        for strands, blocks in write_strands(file.data, manifest, plan, self.constraints.make, workers):
            if check is not Check.NONE:
                first_block.append(strands[blocks == 0])
            if not is_held:
                writer.write(from_rows(strands))
        warnings = self._read_back(file, plan, first_block, writer.format, check, workers) if first_block else []
        for strands in first_block if is_held else ():
            writer.write(from_rows(strands))
        oligo_length = profile.length + sum(map(len, self.flanks or ()))
        return Pool(
            profile=profile.name,
            archive=plan.layout.name,
            size=file.data.size,
            sha256=file.sha256.hex(),
            strands_written=plan.strands,
            strands_needed=plan.layout.data_strands,
            strand_length=profile.length,
            net_rate=8 * file.data.size / (plan.strands * profile.length),
            loss_tolerated=plan.loss_tolerated,
            m=profile.m,
            ell=profile.ell,
            K=profile.K,
            R=profile.R,
            primers=self.flanks,
            oligo_length=oligo_length,
            total_bases=plan.strands * oligo_length,
            warnings=(
                *(primer_warnings(*self.flanks) if self.flanks else ()),
                *self.constraints.warnings(),
                *file.warnings,
                *warnings,
            ),
        )


def design_for(
    profile: ProfileLike,
    redundancy: float | None,
    rate: float | None,
    strands: int | None,
    length: int | None,
    primers: str | Sequence[str] | None,
    avoid: Sequence[str],
    room: float,
    other_primers: Sequence[tuple[str, str]] = (),
) -> Design:
    """Checks the options of an order, and works out its code and its constraints."""
    if [redundancy, rate, strands].count(None) < 2:
        raise OptionError("give one of a redundancy, a rate and a count of strands, not both or all")
    loaded = load_profile(profile)
    check_redundancy(redundancy := loaded.redundancy if redundancy is None else redundancy)
    flanks = loaded.primers if primers is None else parse_primers(primers)
    if (length := loaded.oligo_length if length is None else length) is not None:
        loaded = fit(loaded, length, sum(map(len, flanks or ())))
    motifs = [avoid] if isinstance(avoid, str) else avoid
    constraints = Constraints(codebook(loaded), loaded.gc, flanks, motifs, tuple(other_primers))
    return Design(loaded, flanks, constraints, with_room(constraints.pass_rate(), room), redundancy, rate, strands)


def encode(
    source: Source | Content | Paths,
    output: Target,
    *,
    profile: ProfileLike = "default",
    redundancy: float | None = None,
    rate: float | None = None,
    strands: int | None = None,
    length: int | None = None,
    primers: str | Sequence[str] | None = None,
    avoid: Sequence[str] = (),
    room: float = 0,
    format: OrderFormat = "fasta",
    name: str = "strand",
    check: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Pool:
    """Write `source` as strands: a path, an open binary file, or the bytes themselves. See `dloco encode --help`.

    A folder, or a list of paths, is packed into one file first. To `check` is to read the order back: if its strands
    are wrong, that raises a `DlocoError`.
    """
    check_format(format)
    design = design_for(profile, redundancy, rate, strands, length, primers, avoid, room)
    if size := known_size(source):
        design.plan(size)  # refuses what cannot be done before a long read
    refuse_overlap([source, profile], [output])
    with Workers(threads, progress) as workers, writing_order(output, format, name, design.flanks) as writer:
        stored = store(source, [output], workers)
        written = design.write(stored, writer, (), Check.AS_A_STRANGER if check else Check.NONE, workers)
    return replace(
        written,
        warnings=(*written.warnings, *vendor_warnings(format, output, [written.oligo_length], written.strands_written)),
    )
