"""More oligos for an order that has been made, from its sheets alone."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from dloco_cli.api import counting
from dloco_cli.api.endpoints import Reads, Target, as_sources, check_folder, refuse_overlap
from dloco_cli.api.ordered import examine, lost_in_words, open_order
from dloco_cli.api.sheets import OrderFormat, check_format, format_of, vendor_warnings, writing_order
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints
from dloco_cli.base.errors import DlocoError, InputError, OptionError
from dloco_cli.base.texts import counted
from dloco_cli.channel.model import Channel, LabLike
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.profiles import Profile, ProfileLike, load_profile
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.pairs.mates import ParsedReads
from dloco_cli.orders.faults import next_name
from dloco_cli.orders.order import Order, OrderedArchive
from dloco_cli.orders.rows import AGAIN
from dloco_cli.orders.skips import constraints_kept
from dloco_cli.orders.spares import Stock, new_oligos, read_back, stocks_of
from dloco_cli.orders.tuning import SHOWN_ROWS
from dloco_cli.planning.chance import Share, as_known, check_chances
from dloco_cli.planning.evidence import usual_allowance
from dloco_cli.planning.prices import read_prices
from dloco_cli.planning.survivors import Survivors, survivors
from dloco_cli.planning.tiers import PriceList
from dloco_cli.planning.topping import Prospect, cheapest, evenly, share_in_lab, share_so_far
from dloco_cli.planning.tuning import CERTAINTY, LAB_ALLOWANCE
from dloco_cli.work.workers import Progress, Workers


@dataclass(kw_only=True)
class TopUp:
    """What `top_up` wrote. docs/commands.md describes each field."""

    oligos: int = 0
    repeated: int = 0
    old_oligos: int = 0
    by_archive: dict[str, int] = field(default_factory=dict)
    addresses_left: int = 0
    avoided: list[str] = field(default_factory=list)
    margin_before: int | None = None
    loss_expected: float | None = None
    failure_chance_before: float | None = None
    failure_chance: float | None = None
    price: float | None = None
    currency: str = ""
    price_list: str | None = None
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The fields, as `--json` prints them."""
        return dataclasses.asdict(self)


def _archives_meant(
    order: Order, name: str | None, profile: ProfileLike | None, workers: Workers, warnings: list[str]
) -> list[OrderedArchive]:
    names = ", ".join(archive.layout.name for archive in order.archives)
    meant = [archive for archive in order.archives if name is None or archive.layout.name == name.strip().lower()]
    if order.archives and not meant:
        raise OptionError(f"the order has no archive {name}; choose one of {names}")
    if not meant or not all(archive.manifest for archive in meant):
        raise InputError(
            "the sheets do not give the file, so no oligo can be added to them; give the sheet as it was ordered, and "
            "those of all earlier top-ups"
        )
    findings = examine(order, profile, workers)
    warnings += [f"in the sheets, {lost_in_words(findings, SHOWN_ROWS)}"] if findings.lost else []
    if faults := findings.faults:
        warnings.append(f"{counted(len(faults), 'row')} not as written, which `dloco check` lists: {faults[0]}")
    return meant


def _constraints(
    order: Order, archive: OrderedArchive, avoid: Sequence[str], gc: tuple[float, float], result: TopUp
) -> Constraints:
    assert archive.manifest
    kept = constraints_kept(order, archive, avoid, gc)
    result.avoided = list(dict.fromkeys([*result.avoided, *avoid, *kept.motifs]))
    if kept.motifs:
        result.warnings.append(
            f"the order seems to avoid {', '.join(kept.motifs)}, so the new oligos do too; to be sure of its motifs, "
            "give --avoid as it was given to encode"
        )
    if doubted := int((kept.unexplained - (archive.manifest.rows - archive.rows_by_block).clip(0)).clip(0).sum()):
        result.warnings.append(
            f"archive {archive.layout.name} skips {counted(doubted, 'strand')} for no reason that the sheet shows; if "
            "it was written with --avoid or a profile of your own, give that again, so that new oligos keep to it"
        )
    return kept.constraints


def _take_census(
    order: Order, archives: list[OrderedArchive], reads: Reads, output: Target, warnings: list[str], workers: Workers
) -> Survivors:
    with contextlib.closing(Inputs(as_sources(reads), warnings)) as inputs:
        refuse_overlap(inputs.sources, [output])
        if not inputs.can_be_read_again:
            inputs.make_rereadable()
        census = counting.count_reads(counting.index_of(order), inputs, workers)
        again = (workers.stream(ParsedReads.merged, inputs.parse()) for _ in itertools.count())
        left = survivors(archives, census, again, workers)
    unread = [archive.layout.name for archive in archives if not left.reads[archive.rows].any()]
    if len(unread) == len(archives):
        raise InputError("no read is of these oligos; check that the reads and the order belong together")
    warnings += (
        f"no read is of archive {name}, so it is taken to be lost; if the run was not meant to hold it, choose "
        "another with --archive"
        for name in unread
    )
    return left


def _share_of_new(
    archives: list[OrderedArchive],
    left: Survivors,
    constraints: Constraints,
    lab: Channel | None,
    allowance: float,
    warnings: list[str],
    workers: Workers,
) -> Share:
    rows = np.concatenate([archive.rows for archive in archives if left.reads[archive.rows].any()])
    old = share_so_far(left, rows)
    if not lab:
        return old
    new = share_in_lab(archives[0], constraints, replace(lab, depth=float(left.reads[rows].mean())), workers)
    if old.mean < new.mean - allowance:
        warnings.append(
            f"the lab foretells a loss of {1 - new.mean:.0%}, but this pool lost {1 - old.mean:.0%}; if the new oligos "
            "may fare as badly, leave --lab out"
        )
    return new


def _count_needed(prospect: Prospect, turns: Ints, certainty: float, new: int, warnings: list[str]) -> int:
    if (count := prospect.least_count(turns, certainty)) is None:
        raise DlocoError(
            f"no top-up is {100 * certainty:g}% certain: the archive has addresses left for {counted(new, 'oligo')}, "
            f"and {len(turns) - new:,} unread ones could be ordered again; --strands {len(turns)} writes them all. "
            "It is safer to sequence deeper, or to order the file anew, which `dloco decode` gets from the sheet"
        )
    if count and (prospect.old + prospect.luck >= prospect.needed).all() and (prospect.old < prospect.needed).any():
        warnings.append("many oligos were missed by chance, so twice the reads may bring the file back with no top-up")
    return count


def _priced(prices: PriceList, length: int, least: int, most: int, result: TopUp) -> int:
    """The count of the cheapest order."""
    if not (offer := cheapest(prices.tiers, length, least, most)):
        raise DlocoError(
            f"no tier of the price list takes {least:,}{f' to {most:,}' * (most > least)} oligos of {length} bases; "
            "leave --prices out, and ask the vendor"
        )
    result.price, count = offer
    return count


def _write(
    order: Order,
    stocks: list[Stock],
    added: Ints,
    output: Target,
    format: OrderFormat,
    result: TopUp,
    workers: Workers,
) -> None:
    runs: list[tuple[tuple[str, int], Batch]] = []
    for archive, group in itertools.groupby(zip(stocks, added.tolist(), strict=True), lambda one: one[0].archive):
        own, (stem, first) = list(group), next_name(order, archive)
        new = new_oligos(own)
        read_back(order, archive, new, workers)
        again = np.sort(np.concatenate([stock.unread[: max(count - len(stock.addresses), 0)] for stock, count in own]))
        runs += [
            ((stem, first), new),
            ((stem + AGAIN, order.rows.repeats_of(stem) + 1), order.rows.sequences.take(again)),
        ]
        result.repeated += len(again)
        result.addresses_left -= len(new)
        result.by_archive[archive.layout.name] = len(new) + len(again)
    with writing_order(output, format, runs[0][0][0]) as writer:
        writer.expect(result.oligos)
        numbers: dict[str, int] = {}
        for (stem, first), oligos in runs:
            writer.begin(stem, None, first := max(first, numbers.get(stem, 0)))  # two archives may share a stem
            writer.write(oligos)
            numbers[stem] = first + len(oligos)
    result.warnings += vendor_warnings(format, output, {one.archive.oligo_length for one in stocks}, result.oligos)
    if result.repeated:
        result.warnings.append(
            f"the addresses ran out after {counted(result.oligos - result.repeated, 'new oligo')}, so "
            f"{result.repeated:,} that were never read are ordered again; what failed once may fail more often"
        )


def top_up(
    order: Reads,
    output: Target,
    *,
    strands: int | None = None,
    reads: Reads | None = None,
    prices: str | os.PathLike[str] | None = None,
    lab: LabLike | None = None,
    certainty: float = CERTAINTY,
    allowance: float | None = None,
    avoid: Sequence[str] = (),
    archive: str | None = None,
    profile: ProfileLike | None = None,
    format: OrderFormat | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> TopUp:
    """Write oligos that can join those of an order: so many `strands`, or as many as its `reads` show that it needs.

    `order` is its sheet, with those of any earlier top-ups. If no oligo is needed, nothing is written. See
    `dloco top-up --help` for the rest.
    """
    if reads is None and (strands is None or lab is not None):
        raise OptionError("give the --reads of the pool, or else only the count of --strands to add")
    if strands is not None and strands < 1:
        raise OptionError(f"a top-up has at least 1 strand, not {strands}")
    channel, sheets = None if lab is None else Channel.from_lab(lab), as_sources(order)
    allowance = (usual_allowance(channel) if channel else LAB_ALLOWANCE) if allowance is None else allowance
    check_chances(certainty, allowance)
    check_format(format := format or format_of(output))
    refuse_overlap([*sheets, prices, profile, lab], [output])
    if isinstance(output, str | os.PathLike):
        check_folder(Path(output).parent, must_exist=True)
    result, price_list = TopUp(), None if prices is None else read_prices(prices)
    if price_list:
        result.currency, result.price_list = price_list.currency, price_list.in_words()
        result.warnings += price_list.warnings
    motifs = [avoid] if isinstance(avoid, str) else avoid
    gc = Profile.gc if profile is None else load_profile(profile).gc
    with Workers(threads, progress) as workers:
        opened = open_order(sheets, profile, result.warnings, workers)
        archives = _archives_meant(opened, archive, profile, workers, result.warnings)
        constraints = [_constraints(opened, one, motifs, gc, result) for one in archives]
        left = None if reads is None else _take_census(opened, archives, reads, output, result.warnings, workers)
        workers.progress("making spare strands", 0, None)
        stocks = [
            stock
            for one in zip(archives, constraints, strict=True)
            for stock in stocks_of(*one, left.reads if left else None)
        ]
        room = np.array([len(stock.addresses) + len(stock.unread) for stock in stocks])
        result.old_oligos, result.addresses_left = len(opened.rows), sum(len(stock.addresses) for stock in stocks)
        prospect = None
        if left:
            share = _share_of_new(archives, left, constraints[0], channel, allowance, result.warnings, workers)
            prospect = Prospect.of(archives, left, share._replace(mean=share.mean * (1 - allowance)))
            result.loss_expected, result.margin_before = 1 - share.mean, round((prospect.old - prospect.needed).min())
        turns = prospect.in_turn(room) if prospect else evenly(archives, room)
        if strands and strands > len(turns):
            again = f", and {len(turns) - result.addresses_left:,} unread ones can be ordered again" if left else ""
            raise OptionError(
                f"the order has addresses left for only {counted(result.addresses_left, 'more oligo')}{again}; ask "
                f"for at most {len(turns):,}" + ("" if left else ", or give --reads to order the unread ones again")
            )
        count = strands or 0
        if prospect and not strands:
            count = _count_needed(prospect, turns, certainty, result.addresses_left, result.warnings)
        if count and price_list:
            length = max(one.oligo_length for one in archives)
            count = _priced(price_list, length, count, strands or len(turns), result)
        result.oligos, added = count, np.bincount(turns[:count], minlength=len(stocks))
        if prospect:
            before, after = (as_known(prospect.failure_chance(one), certainty) for one in (0 * added, added))
            result.failure_chance_before, result.failure_chance = before, after
        if count:
            _write(opened, stocks, added, output, format, result, workers)
    result.warnings = list(dict.fromkeys(result.warnings))
    return result
