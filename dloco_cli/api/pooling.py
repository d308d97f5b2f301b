"""Many files as one order, in which PCR can pull out each by primers of its own."""

import contextlib
import csv
import io
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from dloco_cli.api import tuning
from dloco_cli.api.encoding import (
    Check,
    Design,
    Stored,
    design_for,
    store,
)
from dloco_cli.api.endpoints import Target, refuse_overlap, writing
from dloco_cli.api.sheets import OrderFormat, check_format, format_of, vendor_warnings, writing_order
from dloco_cli.base.arrays import spread
from dloco_cli.base.errors import DlocoError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.base.sequences import reverse_complement
from dloco_cli.base.texts import as_cell
from dloco_cli.design.constraints import holds_motif
from dloco_cli.design.pool import Pool
from dloco_cli.design.profiles import ProfileLike
from dloco_cli.design.taken import free_pairs, read_taken
from dloco_cli.formats.records.writer import MAX_NAME
from dloco_cli.work.workers import Progress, Workers

_COLUMNS = ("file", "archive", "sha256", "size", "strands", "forward_flank", "reverse_flank")
_PRIMER_COLUMNS = ("forward_primer", "reverse_primer")


def _table(paths: Sequence[str | os.PathLike[str]], pools: Sequence[Pool]) -> bytes:
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(_COLUMNS + _PRIMER_COLUMNS)
    for path, one in zip(paths, pools, strict=True):
        forward, reverse = one.primers or ("", "")
        facts = as_cell(os.fspath(path)), one.archive, one.sha256, one.size, one.strands_written
        rows.writerow((*facts, forward, reverse, forward, reverse_complement(reverse)))
    return text.getvalue().encode()


def _shares(total: int, designs: list[Design], files: list[Stored]) -> list[int]:
    """Deals out an order's strands in proportion to what each file would get anyway, which is more for a small one."""
    usual = [design.plan(file.data.size).strands for design, file in zip(designs, files, strict=True)]
    bounds = [total * sum(usual[:count]) // sum(usual) for count in range(len(usual) + 1)]
    return [after - before for before, after in pairwise(bounds)]


def _checks(sizes: list[int]) -> list[Check]:
    """Chooses how far to read back each file: all of a small pool, and an even sample of a large one."""
    cost = sum(min(size, tuning.MOST_READ_BACK) + tuning.FILE_COST for size in sizes)
    checked = spread(len(sizes), max(tuning.CHECKED_BYTES * len(sizes) // cost, 1))
    checks = [Check.NONE] * len(sizes)
    for number in checked:
        checks[number] = Check.STRANDS
    for number in checked[spread(len(checked), tuning.SEARCHED_FILES)]:
        checks[number] = Check.AS_A_STRANGER
    return checks


def pool(
    paths: Sequence[str | os.PathLike[str]],
    output: Target,
    primers_out: Target,
    *,
    profile: ProfileLike = "default",
    redundancy: float | None = None,
    rate: float | None = None,
    strands: int | None = None,
    length: int | None = None,
    avoid: Sequence[str] = (),
    room: float = 0,
    taken: Sequence[str | os.PathLike[str]] = (),
    format: OrderFormat | None = None,
    name: str | None = None,
    pack: bool = False,
    check: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[Pool]:
    """Write the files and folders at `paths` as one order, and the table of their primers. See `dloco pool --help`."""
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    check_format(format := format or format_of(output))
    if strands is not None and (redundancy, rate) != (None, None):
        raise OptionError("give one of a redundancy, a rate and a count of strands, not both or all")
    motifs = [avoid] if isinstance(avoid, str) else avoid
    tables = [taken] if isinstance(taken, str | os.PathLike) else list(taken)
    earlier = read_taken(tables)
    usable = [pair for pair in free_pairs(earlier.pairs) if not any(holds_motif(pair, motif) for motif in motifs)]
    if not 1 <= len(paths) <= len(usable):
        raise OptionError(
            f"a pool takes 1 to {len(usable)} files{' with these motifs' if avoid else ''}, one for each pair of "
            f"primers{' that is not taken' if tables else ''}, not {len(paths)}; put files "
            "that are wanted together into a folder"
        )
    pairs = usable[: len(paths)]
    refuse_overlap([profile, *tables], [output, primers_out])
    with Workers(threads, progress) as workers, contextlib.ExitStack() as stack:
        design = partial(
            design_for,
            profile,
            redundancy,
            rate,
            None,
            length,
            avoid=avoid,
            room=room,
            other_primers=[*pairs, *earlier.pairs],
        )
        designs = [design(pairs[0]), *workers.stream(design, pairs[1:])]  # the first works out what all share
        files = [store([path] if pack else path, [output, primers_out], workers.quiet()) for path in paths]
        table = stack.enter_context(writing(primers_out))
        writer = stack.enter_context(writing_order(output, format, name or "pool"))
        if strands is not None:
            counts = _shares(strands, designs, files)
            designs = [one._replace(strands=count) for one, count in zip(designs, counts, strict=True)]
        pools: list[Pool] = []
        checks = _checks([file.data.size for file in files]) if check else [Check.NONE] * len(files)
        for number, (path, own, file) in enumerate(zip(paths, designs, files, strict=True), 1):
            writer.begin(f"{name or real_path(path).name}"[: MAX_NAME - 4] + f"_{number}", own.flanks)
            try:
                names = earlier.archives | {one.archive for one in pools}
                pools.append(own.write(file, writer, names, checks[number - 1], workers.quiet()))
            except DlocoError as error:
                raise type(error)(f"{path}: {error}") from error
            workers.progress("writing files", number, len(paths))
        table.write(_table(paths, pools))
        table.flush()  # so that a failure comes before the order takes its place
    limits = vendor_warnings(
        format, output, [one.oligo_length for one in pools], sum(one.strands_written for one in pools)
    )
    return [replace(pools[0], warnings=(*pools[0].warnings, *limits)), *pools[1:]]
