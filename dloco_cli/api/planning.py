"""A price list in, the cheapest safe order out."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from dloco_cli.api import tuning
from dloco_cli.api.encoding import (
    Check,
    Paths,
    design_for,
    store,
)
from dloco_cli.api.endpoints import Content, Target, check_folder, refuse_overlap
from dloco_cli.api.sheets import OrderFormat, check_format, format_of, usual_suffix, vendor_warnings, writing_order
from dloco_cli.archive.plan import check_redundancy, check_room
from dloco_cli.base.errors import OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.channel.model import Channel, LabLike, channel_for
from dloco_cli.channel.sequencer import MATE_LENGTH
from dloco_cli.design.library import gap_between_mates
from dloco_cli.design.pool import Pool
from dloco_cli.design.primers import PRESETS, parse_primers, primer_warnings
from dloco_cli.design.profiles import Profile, ProfileLike, load_profile
from dloco_cli.design.vendors import VENDORS
from dloco_cli.formats.records.writer import plain_name
from dloco_cli.formats.unpacking.limits import MAX_SHEET_ROWS
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.planning.chance import check_chances
from dloco_cli.planning.evidence import assumption, pilot_warnings, usual_allowance
from dloco_cli.planning.measuring import Bench, Setting
from dloco_cli.planning.offers import UNTRIED, Offer, Wording
from dloco_cli.planning.prices import read_prices
from dloco_cli.planning.search import Option, Search, Wishes
from dloco_cli.planning.tiers import PriceList, Tier
from dloco_cli.planning.tuning import CERTAINTY, FINEST_CHANCE, GOOD_LAB, LENGTH, POOR_LAB, ROOM
from dloco_cli.work.workers import Progress, Workers


@dataclass(kw_only=True)
class Quote:
    """What `plan` found."""

    size: int
    certainty: float
    allowance: float
    assumed: str = ""
    """The lab or the model that the chances hold for, and how far."""
    currency: str = ""
    price_list: str | None = None
    """How it was understood."""
    offers: list[Offer] = field(default_factory=list)
    """That are certain enough, the best first."""
    short: list[Offer] = field(default_factory=list)
    """The tiers that fall short and cost no more than the best, or all if none is enough."""
    error: str | None = None
    """Why there is no offer, and the way out."""
    warnings: list[str] = field(default_factory=list)
    written: Pool | None = None


def _tiers(
    price_list: PriceList | None,
    price_per_base: float | None,
    strands: int | None,
    length: int | None,
    longest: int | None,
    format: str,
) -> list[Tier]:
    """The tiers, cut down to what the user allows, the sequencer can read and the sheet's vendor takes."""
    vendor, tiers = (
        VENDORS.get(format),
        [Tier(strands, length or LENGTH, price_per_base, "base", least_oligos=strands or 1)],
    )
    counts = (strands, vendor and vendor.most_oligos, MAX_SHEET_ROWS - 1 if format == "xlsx" else None)
    most = min(filter(None, counts), default=None)
    length = min(filter(None, (length, longest, vendor and vendor.longest)), default=None)
    tiers = [tier.within(most, length or tier.length) for tier in (price_list.tiers if price_list else tiers)]
    sold = [
        tier
        for tier in tiers
        if tier.least_length <= tier.length and tier.least_oligos <= (tier.oligos or tier.least_oligos)
    ]
    return list(dict.fromkeys(sold or tiers))


def _free_output(sources: Sequence[object], format: str) -> str:
    """A name for the order that writes over nothing, and lies in no folder that is to be stored."""
    folders, place = [real_path(one) for one in sources if isinstance(one, str | os.PathLike)], Path()
    while (
        any(real_path(place).is_relative_to(folder) for folder in folders)
        and real_path(place) != real_path(place).parent
    ):
        place /= ".."
    names = (place / f"order{f'-{number}' * (number > 1)}.{usual_suffix(format)}" for number in count(1))
    return str(next(name for name in names if not os.path.lexists(name)))


def _command_words(
    source: object, output: object, wishes: Wishes, profile: object, name: str, format: str
) -> Iterator[list[str]]:
    """What stands before the design in the `encode` command, and what after it."""

    def as_path(path: object, otherwise: str) -> str:
        text = os.fspath(path) if isinstance(path, str | os.PathLike) else otherwise
        return f"./{text}" if text.startswith("-") else text

    is_packed = isinstance(source, list | tuple)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    # A profile's own length would fit the code anew. Beyond the code, only its GC window counts.
    loaded = wishes.profile
    is_named = (
        isinstance(profile, str | os.PathLike) and loaded and (not loaded.oligo_length or loaded.gc != Profile.gc)
    )
    named = ["-p", as_path(profile, "")] if is_named else []
    yield ["dloco", "encode", *["--pack"] * is_packed, *(as_path(path, "FILE") for path in sources), *named]
    preset = [called for called, pair in PRESETS.items() if pair == wishes.flanks]
    words = ["--primers", *(preset or wishes.flanks)] if wishes.flanks else []
    words += ["--room", repr(wishes.room)] if wishes.room else []
    words += [word for motif in wishes.avoid for word in ("--avoid", motif)]
    words += [f"--name={name}"] if name != "strand" else []
    yield [*words, "--format", format, "-o", as_path(output, _free_output(sources, format))]


def _check_numbers(price_per_base: float | None, rate: float | None) -> None:
    if price_per_base is not None and not 0 < price_per_base < math.inf:
        raise OptionError(f"the price of a base must be above 0, not {price_per_base:g}")
    if rate is not None and not 0.01 <= rate <= 2:
        raise OptionError(f"the rate must be from 0.01 to 2 bits a base, not {rate}")


def _fill_in(result: Quote, wording: Wording, tiers: list[Tier]) -> Option | None:
    """Lists the offers and the tiers that fall short, and returns the best option."""
    wording.search.explore(tiers)
    options = {tier: wording.search.measured_option(tier) for tier in sorted(tiers, key=lambda tier: tier.least_cost)}
    enough = sorted((option for option in options.values() if option and option.is_enough), key=lambda one: one.rank)
    designs: dict[object, Option] = {}
    for option in enough:  # the same design in a dearer tier is no other offer
        if option.cost <= tuning.DEAREST_OFFER * enough[0].cost:
            designs.setdefault((option.profile, option.plan), option)
    result.offers = [wording.offer(option) for option in list(designs.values())[: tuning.SHOWN_OFFERS]]
    dearest = enough[0].cost if enough else math.inf
    cheaper = (
        tier
        for tier, option in options.items()
        if (option.cost if option else tier.least_cost) <= dearest and option not in enough
    )
    # A tier at the best one's price that was passed over as less safe does not fall short.
    described = map(wording.falling_short, cheaper)
    result.short = [offer for offer in described if offer.shortfall != UNTRIED or (offer.price or 0) < dearest]
    result.error = None if enough else wording.way_out(tiers)
    return enough[0] if enough else None


def _lab_warnings(
    best: Option | None, flanks: tuple[str, str] | None, channel: Channel, certainty: float
) -> Iterator[str]:
    yield from pilot_warnings(channel)
    if 1 - certainty < FINEST_CHANCE / 2:
        yield "no simulation knows a lab well enough for that certainty; to be safer, raise --allowance or order twice"
    yield from primer_warnings(*flanks) if flanks else ()
    read_flanks = 0 if channel.after_flanks else sum(map(len, flanks or ()))
    if best and channel.model == "illumina" and gap_between_mates(best.profile.length + read_flanks, channel):
        yield f"2x{MATE_LENGTH} pairs cannot span these oligos; ask for longer reads, or plan with --paired"


def plan(
    source: Source | Content | Paths | None = None,
    output: Target | None = None,
    *,
    size: int | None = None,
    prices: str | os.PathLike[str] | None = None,
    price_per_base: float | None = None,
    channel: Channel | None = None,
    lab: LabLike | None = None,
    depth: float | None = None,
    paired: bool = False,
    certainty: float = CERTAINTY,
    allowance: float | None = None,
    profile: ProfileLike | None = None,
    redundancy: float | None = None,
    rate: float | None = None,
    strands: int | None = None,
    length: int | None = None,
    primers: str | Sequence[str] | None = None,
    avoid: Sequence[str] = (),
    room: float = ROOM,
    format: OrderFormat | None = None,
    name: str = "strand",
    check: bool = True,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Quote:
    """Find the cheapest order for `source`, or for a file of `size` bytes, and write it if there is an `output`.

    With no `channel` or `lab`, it plans for a poor real lab at depth 10. If no order is certain enough, nothing is
    written and nothing is raised: see `Quote.error`. See `dloco plan --help` for the rest.
    """
    if (source is None) == (size is None) or (size or 0) < 0:
        raise OptionError("give either a file or a folder, or the --size of one that does not exist yet")
    if source is None and output is not None:
        raise OptionError(
            "an order can be written only for a file that exists; give it in place of --size, or leave -o out"
        )
    if prices is not None and price_per_base is not None:
        raise OptionError("give a price list or a price for each base, not both")
    channel = channel_for(channel, lab) or Channel.from_lab(POOR_LAB)
    channel = channel if depth is None else replace(channel, depth=depth)
    allowance = usual_allowance(channel) if allowance is None else allowance
    check_chances(certainty, allowance)
    _check_numbers(price_per_base, rate)
    check_redundancy(redundancy or 0)
    check_room(room)
    check_format(format := format or ("csv" if output is None else format_of(output)))
    plain_name(name)
    refuse_overlap([prices, profile, lab], [output])
    if isinstance(output, str | os.PathLike):
        check_folder(Path(output).parent, must_exist=True)
    loaded = None if profile is None else load_profile(profile)
    flanks = parse_primers(primers) if primers is not None else loaded.primers if loaded else None
    price_list, flank_bases = None if prices is None else read_prices(prices), sum(map(len, flanks or ()))
    if loaded and length is None:
        length = loaded.oligo_length or (None if price_list else loaded.length + flank_bases)
    unread = flank_bases if channel.after_flanks else 0
    longest = 2 * MATE_LENGTH + unread if paired and not channel.half_lives else None
    tiers = _tiers(price_list, price_per_base, strands, length, longest, format)
    with Workers(threads, progress) as workers:
        stored = None if source is None else store(source, [] if output is None else [output], workers)
        size = stored.data.size if stored else size or 0
        motifs = [avoid] if isinstance(avoid, str) else list(avoid)
        wishes = Wishes(size, certainty, allowance, flanks, motifs, loaded, redundancy or 0, rate, room)
        search = Search(wishes, Bench(Setting(channel, paired, flanks, seed), workers), workers.progress)
        words = _command_words(source, output, wishes, profile, name, format)
        result = Quote(size=size, certainty=certainty, allowance=allowance)
        if price_list:
            result.currency, result.price_list = price_list.currency, price_list.in_words()
        best = _fill_in(result, Wording(search, wishes, channel.depth, *words), tiers)
        warnings = [*(price_list.warnings if price_list else ()), *(stored.warnings if stored else ())]
        warnings += _lab_warnings(best, flanks, channel, certainty)
        saving = 0.0
        if best and channel.traits.name == POOR_LAB:
            saving = 1 - best.share.mean / search.measured[best.profile].share_in(Channel.from_lab(GOOD_LAB))
        result.assumed = assumption(channel, allowance, saving)
        if best and stored and output is not None:
            design = design_for(
                replace(best.profile, primers=flanks), None, None, best.plan.strands, None, None, motifs, room
            )
            with writing_order(output, format, name, flanks) as writer:
                result.written = design.write(stored, writer, (), Check.AS_A_STRANGER if check else Check.NONE, workers)
            warnings += [
                *result.written.warnings,
                *vendor_warnings(format, output, [result.written.oligo_length], best.plan.strands),
            ]
    result.warnings = list(dict.fromkeys(warnings))
    return result
