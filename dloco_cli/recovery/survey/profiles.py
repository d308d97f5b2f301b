"""Survey: samples of the reads → the profiles and the error rates. Nothing has to be configured.

Each is learnt from the cheapest sample that shows it, and learnt again when a better one is at hand: the preview of
each file, then the damaged reads of the whole run, then the drafts of clusters. A profile stays a guess, which a later
sample may overrule, until the banners of its strands have proven it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.archive.banner import FormatVotes
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, Words, distinct, quantile, spread
from dloco_cli.base.calls import Calls
from dloco_cli.base.log import log_guess
from dloco_cli.base.sequences import join, parts
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.repair import repair
from dloco_cli.reads.cluster.clusters import Clusters
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.kinds import Kinds
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery.state.decode_state import DecodeState, Survey
from dloco_cli.recovery.state.known_strands import KnownMessages, match_sample
from dloco_cli.recovery.survey import tuning
from dloco_cli.recovery.survey.identity import (
    GLANCE,
    QUICK,
    THOROUGH,
    Effort,
    Identified,
    clean_profiles,
    codes_of,
    identify,
)
from dloco_cli.recovery.tuning import (
    GOOD_DRAFT,
    LEAST_MEASURED_READS,
    NARROWEST_BEAM,
    PILOT_CLUSTERS,
    PILOT_PARTS,
    PILOT_READS,
    SAMPLE,
    SMALL_SAMPLE,
    WORST_LINKED_ERRORS,
)
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


def proven_profiles(state: DecodeState) -> list[str]:
    """The profiles whose strands, by their banners, are of some archive."""

    def is_proven(book: Codebook, strands: Calls | None) -> bool:
        voters = strands.messages[spread(len(strands), SMALL_SAMPLE)] if strands else None
        return voters is not None and FormatVotes.of(voters, book.K * book.bits).are_archives

    return [name for name, book in state.books.items() if is_proven(book, state.stores[name].sample.strands)]


def search_profiles(
    state: DecodeState, sequences: Batch, workers: Workers, effort: Effort = QUICK, alike: Batch | None = None
) -> Identified:
    """All profiles and codes of the run, as they stand after a search of these sequences."""
    books, proven = state.request.books, proven_profiles(state)
    profiles, codes, unsure = identify(state.request, sequences, workers, proven, effort, alike)

    def is_overruled(name: str) -> bool:
        has_rival = codes_of(books, [name])[0] in codes_of(books, profiles)
        return name not in proven and bool(profiles) and (has_rival or not state.stores[name].distinct)

    kept = [name for name in state.stores if not is_overruled(name)]
    unsure = [*unsure, *(name for name in state.survey.unsure if name in kept and name not in (*proven, *profiles))]
    return Identified(
        list(dict.fromkeys([*kept, *profiles])), list(dict.fromkeys([*state.survey.codes, *codes])), unsure
    )


def with_identified(state: DecodeState, found: Identified) -> DecodeState:
    """The state with the profiles and codes that a search has found."""
    codes = dict.fromkeys([*found.codes, *codes_of(state.request.books, found.profiles)])
    return state.with_profiles(found.profiles).with_survey(codes=tuple(codes), unsure=tuple(found.unsure))


def survey_profiles(state: DecodeState, effort: Effort, workers: Workers) -> tuple[Identified, dict[str, int]]:
    """All profiles that have shown so far, and those whose clean strands lie among the damaged reads, with a count."""
    sample = state.sample_damaged(SMALL_SAMPLE)
    request, scanned_for = state.request, state.survey.scanned_for
    names = [name for name in dict.fromkeys([*request.books, *state.stores]) if name not in scanned_for]
    clean = clean_profiles(request, names, sample, workers)
    found = Identified(list(dict.fromkeys([*state.stores, *clean])), list(state.survey.codes), state.survey.unsure)
    # A stray clean strand of one profile must not hide that most reads are noisy ones of another.
    clean_share = sum(clean.values()) / len(sample) + state.counts.clean / max(state.counts.reads, 1)
    if effort is not QUICK or not (clean_share >= tuning.MOSTLY_CLEAN or (state.stores and state.survey.searched)):
        effort = GLANCE if effort is QUICK and state.counts.clean else effort
        reads = state.sample_damaged(SAMPLE)
        alike = state.way.inserts(reads) if effort is THOROUGH else None
        found = search_profiles(with_identified(state, found), reads, workers, effort, alike)
        names = [name for name in found.profiles if name not in (*scanned_for, *names, *clean)]
        clean |= clean_profiles(request, names, sample, workers)
    clean = {name: count for name, count in clean.items() if name in found.profiles}
    for name, count in clean.items():
        log_guess("profile", name, f"{count:,} clean strands in {len(sample):,} reads")
    return found, clean


def _likely_strands(book: Codebook, results: Iterable[Decodings]) -> tuple[Codebook, Words]:
    return book, np.concatenate([one.messages[one.odds.min(axis=1) > tuning.LIKELY_ODDS] for one in results])


def _measure_noise(reads: Batch, strands: KnownMessages, guess: Noise, work: Workspace) -> Noise:
    """Measures `reads` against the strands that were decoded from them."""
    matches = match_sample(reads, strands, guess.rate, work)
    if len(matches.rows) < LEAST_MEASURED_READS:
        log_guess("errors a base", f"{guess.rate:.2%}", "too few reads could be matched to a strand to measure them")
        return guess
    noise = Noise.learn(matches.reads, matches.strands, matches.diagonals)
    log_guess("errors a base", f"{noise.rate:.2%}", f"{len(matches.rows):,} reads against their strands")
    return noise


def survey_repairs(state: DecodeState, work: Workspace) -> Noise | None:
    """The error rates, if most damaged reads can be repaired alone."""
    book = next(iter(state.books.values()))
    sample = state.way.trim(state.sample_damaged(PILOT_READS))
    clean_share = min((state.counts.clean + 1) / (state.counts.reads + 2), 1)
    guess = Noise.even(min(max(-math.log(clean_share) / book.length, tuning.LEAST_GUESSED_RATE), 1 / book.span))

    def pilot(count: int) -> tuple[Batch, list[Decodings]]:
        reads = sample.take(spread(len(sample), count))
        return reads, list(work.workers.stream(partial(repair, book, noise=guess), parts(reads, tuning.READS_A_TASK)))

    reads, results = pilot(tuning.TRIAL_READS)
    settled = sum(int(result.settled.sum()) for result in results)
    is_enough = settled > tuning.REPAIRABLE_SHARE * len(reads)
    log_guess("repair", "first" if is_enough else "after clustering", f"it settles {settled} of {len(reads)} reads")
    if not is_enough:
        return None
    reads, results = pilot(PILOT_READS)
    return _measure_noise(reads, [_likely_strands(book, results)], guess, work)


def _draft(state: DecodeState, clusters: Clusters, chosen: Ints, workers: Workers) -> list[Drafts]:
    reads, tasks = state.unexplained.reads, np.array_split(chosen, min(PILOT_PARTS, len(chosen)))
    return list(workers.stream(lambda part: Drafts.of(clusters.choose(reads, part)), tasks))


def _search_drafts(state: DecodeState, drafts: list[Drafts], effort: Effort, workers: Workers) -> Identified:
    # Cut to where their reads agree, most start at the same place of their strands.
    alike = join([part.agreed_stretches for part in drafts])
    return search_profiles(state, join([part.sequences for part in drafts]), workers, effort, alike)


def _wider_samples(clusters: Clusters, ample: int, drafts: list[Drafts]) -> Iterator[tuple[Ints, Effort]]:
    """Further samples of clusters, each with an effort, for when the pilot's `drafts` show no profile."""
    largest = np.arange(min(ample, PILOT_READS))
    if drafts[0].noise().rate > tuning.POOR_DRAFTS_RATE:
        yield largest, QUICK._replace(searched=len(largest), repaired=len(largest), guesses=True)
    else:
        yield largest[: tuning.JUDGED_READS], QUICK
        yield spread(len(clusters), SMALL_SAMPLE), THOROUGH._replace(repaired=2 * PILOT_CLUSTERS)


def _are_good(drafts: list[Drafts]) -> bool:
    """Whether they have hardly any errors, and all one length."""
    lengths = np.concatenate([(part.agreed_ends - part.agreed_begins)[part.sizes >= GOOD_DRAFT] for part in drafts])
    short, long = quantile(lengths, 0.1), quantile(lengths, 0.5)  # longer ones may have kept a flank
    is_even = len(lengths) >= tuning.LEAST_ALIKE and long - short <= tuning.SAME_LENGTH * long
    return is_even and drafts[0].noise().rate <= WORST_LINKED_ERRORS


def _survey_clusters(state: DecodeState, clusters: Clusters, ample: int, work: Workspace) -> tuple[list[str], Survey]:
    chosen, workers = (
        distinct(np.append(np.arange(min(ample, PILOT_CLUSTERS)), spread(ample, PILOT_CLUSTERS))),
        work.workers,
    )
    drafts = _draft(state, clusters, chosen, workers)
    found = _search_drafts(state, drafts, QUICK._replace(repaired=len(chosen)), workers)
    # A profile of which a whole round has given no archive is doubted, however plain it seemed.
    doubted = set(state.stores) - set(proven_profiles(state)) if state.last_round else set()
    wider = _wider_samples(clusters, ample, drafts)
    while not set(found.profiles) - doubted - set(found.unsure) and (sample := next(wider, None)):
        found = _search_drafts(state, _draft(state, clusters, sample[0], workers), sample[1], workers)
    survey = with_identified(state, found).survey
    if not found.profiles:
        return [], replace(survey, has_good_drafts=survey.has_good_drafts or _are_good(drafts))
    guess, strands = survey.noise or drafts[0].noise(), []
    for book in (state.request.books[name] for name in found.profiles):
        results = workers.stream(partial(OneWayBeam(guess, NARROWEST_BEAM), book), drafts)
        strands.append(_likely_strands(book, results))
    return found.profiles, replace(
        survey, noise=_measure_noise(join([one.members for one in drafts]), strands, guess, work)
    )


def with_clusters_surveyed(state: DecodeState, clusters: Clusters, work: Workspace) -> DecodeState:
    """Learns the profiles and the error rates from the drafts of clusters, and then what our reads are like."""
    if ample := clusters.count_from(max(int(tuning.AMPLE_SIZE * clusters.largest), 2)):
        profiles, survey = work.keep("survey clusters", partial(_survey_clusters, state, clusters, ample))
        state = replace(state.with_profiles(profiles), survey=survey)
    kinds, ell = state.survey.kinds, state.survey.homopolymer_limit
    if state.stores and (kinds is None or kinds.ell != ell):
        kinds = work.keep("survey kinds", lambda _: Kinds.learn(state.way.trim(state.sample(SMALL_SAMPLE)), ell))
        log_guess("our reads", f"{kinds.share:.0%} of all", f"their homopolymers of over {ell} letters")
    return state.with_survey(kinds=kinds)
