"""A report in a few lines."""

from bisect import bisect
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import TYPE_CHECKING

from dloco_cli.planning.tuning import MORE

if TYPE_CHECKING:
    from dloco_cli.census.quality import PoolQuality
    from dloco_cli.design.pool import Pool
    from dloco_cli.diagnosis.report import Report


def code_summary(of: "Report | Pool") -> str:
    return f"profile {of.profile}: m {of.m}, ell {of.ell}, K {of.K}, R {of.R}"


def order_summary(pool: "Pool") -> str:
    primers = f" ({pool.strand_length} without primers)" if pool.primers else ""
    return (
        f"wrote {pool.size:,} bytes as {pool.strands_written:,} strands of {pool.oligo_length} bases{primers}, "
        f"{pool.total_bases:,} in all ({code_summary(pool)}; archive {pool.archive}): "
        f"{pool.net_rate:.3f} bits a base, {pool.loss_tolerated:.1%} may be lost"
    )


def chance_in_words(chance: float | None) -> str:
    """To one figure, and to no finer odds than real pools have borne out."""
    if chance is None or chance < 1e-3:
        return "< 1 in 1,000"
    return f"1 in {float(f'{1 / chance:.1g}'):,.0f}" if chance < 0.1 else f"{5 * round(20 * chance)}% of the time"


def run_summary(report: "Report") -> Iterator[tuple[str, str]]:
    """Labels and text for what the reads gave. Nothing if no archive was found."""
    if report.depth is None:
        return
    stopped = "" if report.read_to_end else "; stopped early"
    rest = f"about {report.reads_foreign:,} foreign"
    if report.reads_unexplained:
        rest = f"about {report.reads_unexplained:,} unexplained (ours, but of no strand recovered), {rest}"
    yield "reads", f"{report.reads_seen:,} seen, {report.reads_used:,} used, {rest}{stopped}"
    if report.junk_share and (per_cent := round(100 * report.junk_share)):
        yield "junk", f"about {per_cent}% of the reads are primer dimers or other junk"
    yield "depth", f"about {report.depth:.1f}"
    rates = (report.substitution_rate, report.insertion_rate, report.deletion_rate)
    yield "errors", "{:.2%} substituted, {:.2%} inserted, {:.2%} deleted".format(*rates)
    if report.piece_lengths and report.breaks_per_base is not None:
        below = list(accumulate(report.piece_lengths))
        short, usual, long = (bisect(below, share * below[-1]) for share in (0.1, 0.5, 0.9))
        yield "pieces", f"{usual} bases, most from {short} to {long}; about {report.breaks_per_base:.2g} breaks a base"
    missing = "" if report.strands_missing is None else f", {report.strands_missing:,} missing"
    if report.strands_missing and report.depth_histogram:
        unread = min(report.depth_histogram[0], report.strands_missing)
        missing += f" ({unread:,} never read, {report.strands_missing - unread:,} read but not recovered)"
    yield (
        "strands",
        f"{report.strands_clean:,} clean, {report.strands_repaired:,} repaired, {report.strands_rebuilt:,} rebuilt, "
        f"{report.strands_partial:,} partial{missing}; {report.strands_needed:,} needed, margin {report.margin:,}",
    )
    if report.best_margin is not None:
        kind = "short" if report.best_margin < 0 else "to spare"
        yield "best margin", f"about {abs(report.best_margin):,} strands {kind}, with full effort"
    if report.least_sequencing:
        yield "least sequencing", f"about {100 * report.least_sequencing:.3g}% of these reads would just do"


def years_summary(report: "Report") -> Iterator[tuple[str, str]]:
    """Labels and text for what a run of old DNA foretells."""

    def years(value: float | None, span: tuple[float, float]) -> str:
        return "about {:,.10g} years ({:,.10g} to {:,.10g})".format(
            *(float(f"{one or 0:.2g}") for one in (value, *span))
        )

    if not (report.half_life_range and report.years_left_range):
        way_out = "; ask for a single-stranded library, made with no PCR" if report.recovered else ""
        yield "years left", f"these reads cannot tell{way_out}"
        return
    yield "half-life", years(report.half_life_years, report.half_life_range)
    if not (more := report.years_left_with_more):
        yield "years left", "none: copy it now, from a larger aliquot or with more reads"
        return
    yield "aliquot", f"about {report.copies:.0f} molecules of each oligo, as far as repeated reads show"
    yield (
        "years left",
        f"{years(report.years_left, report.years_left_range)}, for a like aliquot that is read as deeply",
    )
    copies, reads = (float(f"{max(more[what] - (report.years_left or 0), 0):.2g}") for what in ("copies", "reads"))
    yield "", f"an aliquot {MORE} times larger would add about {copies:,.10g}; {MORE} times more reads, {reads:,.10g}"
    yield "", "this assumes the same storage, and a steady rate of breaks since the DNA was made"


def _per_cents(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {100 * share:.3g}%" for name, share in shares.items())


def pool_summary(pool: "PoolQuality") -> Iterator[tuple[str, str]]:
    """Labels and text for a census."""
    ambiguous = f", {pool.reads_ambiguous:,} that fit several" if pool.reads_ambiguous else ""
    yield "reads", f"{pool.reads_matched:,} of these designs, {pool.reads_unexpected:,} unexpected{ambiguous}"
    yield "designs", f"{pool.designs:,} at depth {pool.depth:.1f}; {pool.unread:,} unread ({pool.unread_share:.1%})"
    skew = f"{pool.percentile_95_over_5:.1f}" if pool.percentile_95_over_5 else "has no value, since the 5th is unread"
    yield "evenness", f"Gini {pool.gini:.2f}; 95th over 5th percentile {skew}"
    if pool.reads_matched:
        rates = (pool.substitution_rate, pool.insertion_rate, pool.deletion_rate)
        yield "errors", "{:.3%} substituted, {:.3%} inserted, {:.3%} deleted".format(*rates)
        yield "perfect reads", f"{pool.perfect_share:.1%}"
        yield "by base", _per_cents({base: sum(one[base] for one in pool.errors_by_base.values()) for base in "ACGT"})
        places = [sum(rates) for rates in zip(*pool.errors_by_position.values(), strict=True)]
        thirds = (places[third * len(places) // 3 : (third + 1) * len(places) // 3] for third in range(3))
        yield (
            "by position",
            _per_cents(
                {
                    name: sum(own) / max(len(own), 1)
                    for name, own in zip(("start", "middle", "end"), thirds, strict=True)
                }
            ),
        )
        classes = (one for one in pool.by_gc if one["designs"] >= pool.designs / 100)
        yield (
            "by GC",
            "; ".join(
                f"from {one['gc']:.0%}: depth {one['depth']:.1f}, {one['error_rate']:.2%} errors" for one in classes
            ),
        )
        lengths = pool.deletion_lengths
        yield (
            "deletions",
            f"{sum(lengths[:2]):,} of one base, {sum(lengths[2:5]):,} of two to four, {sum(lengths[5:]):,} longer",
        )
        yield (
            "shared errors",
            f"{pool.shared_errors:,} are in all reads of their design, in {pool.designs_with_shared_errors:,} designs",
        )
    for stranger in pool.unexpected[:3]:
        yield "unexpected", f"{stranger['reads']:,} × {str(stranger['sequence'])[:80]}"


def archive_summary(report: "Report") -> Iterator[tuple[str, str]]:
    """Labels and text for what the pool is, as far as that is known."""
    facts = [
        ("profile", report.profile, "{}"),
        ("code", report.m, f"m {{}}, ell {report.ell}, K {report.K}, R {report.R}"),
        ("format version", report.format_version, "{}"),
        ("archive", report.archive, "{}"),
        ("size", report.size, "{:,} bytes"),
        ("SHA-256", report.sha256, "{}"),
        ("strands written", report.strands_written, f"{{:,}} of {report.strand_length} bases, primers aside"),
        ("primers", report.primers and " ".join(report.primers), "{}"),
        ("oligos", report.total_bases, f"{report.oligo_length} bases, {{:,}} in all"),
        ("net rate", report.net_rate, "{:.3f} bits a base"),
        ("loss tolerated", report.loss_tolerated, "{:.1%} of the strands written"),
        ("GC", report.gc_min, f"{{:.1%}} to {report.gc_max or 0:.1%}"),
        ("longest run", report.longest_run, "{}"),
    ]
    return ((label, text.format(value)) for label, value, text in facts if value is not None)
