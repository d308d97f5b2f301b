"""Survey: samples of the reads → the profile, the flanks and the error rates. Nothing has to be configured.

Each is learnt from the cheapest sample that shows it, and learnt again when a better one is at hand: the preview of
each file, then the damaged reads of the whole run, then the drafts of the largest clusters.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints, distinct, quantile, spread
from dloco_cli.base.chunks import packed, sample_of
from dloco_cli.base.sequences import from_rows, join, parts
from dloco_cli.base.workers import Workers
from dloco_cli.base.workspace import Workspace
from dloco_cli.code._codebook import Codebook
from dloco_cli.formats.sampling import Preview
from dloco_cli.reads.clusters import Clusters
from dloco_cli.reads.decodings import Decodings, repair
from dloco_cli.reads.drafts import Drafts
from dloco_cli.reads.flank_discovery import learn_flanks
from dloco_cli.reads.flanks import cut_at_flanks, ligated_period, split_long
from dloco_cli.reads.linking import match
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.piece_ends import SHORTEST_PIECE, cut_to_pieces, learn_piece_ends
from dloco_cli.reads.rebuild import decode_drafts
from dloco_cli.recovery import tuning
from dloco_cli.recovery.identity import INFERRED_FROM, clean_profiles, infer_profile, plain_profiles
from dloco_cli.recovery.recognition import recognise
from dloco_cli.recovery.run import Request, Run, Survey

_MOSTLY_CLEAN = 0.5
"""With such a share of clean reads, the damaged ones are of the same profiles."""
_USUAL_READ = 250
"""Bases. Fewer are sampled of longer reads."""
_USUAL_LENGTHS = (150, 2200)
"""While the profile is unknown: not below any read's length that must stay whole, nor above what can be linked."""
_MOST_EXTRA_BASES = 150
"""Beyond the strand, for flanks that were not learnt."""
_LONG_READS = 0.95
"""The quantile that stands for the longest reads."""
_PIECE_SHARE = 0.8
_PIECE_SPREAD = 0.35
"""Of the median length, between the first and last deciles. Errors and untrimmed ends make up to a quarter."""
_LONGEST_PIECES = 350
_SHORTENED = 0.1
"""Of a strand: by how much deletions may leave a ligated read short of a whole number of them."""
_LEAST_GUESSED_RATE = 0.004
_REPAIRABLE_SHARE = 1 / 3
"""If more of the damaged reads can be repaired alone, that is cheaper than to cluster them."""
_TRIAL_READS = 64
"""Enough to tell a hopeless case."""
_POOR_DRAFTS_RATE = 0.2
_POOR_DRAFTS = 512
"""With reads so noisy, only a rare draft has a codeword within one edit, and it takes this many to show a profile."""
_PILOT_TASK = 32
_PILOT_PARTS = 4
_LIKELY_ODDS = 3
_AMPLE_SIZE = 1 / 8
"""Of the largest cluster. The very largest may all be PhiX or adapter dimers, so the pilot goes down to this."""


def start(request: Request, survey: Survey, preview: Preview) -> Run:
    return Run(request, survey, {name: Store() for name in survey.scanned_for}, preview)


def sample_damaged(run: Run, most: int) -> Batch:
    sample = sample_of(run.damaged, most)
    return sample.take(range(len(sample)), ends=tuning.LONGEST_SAMPLED)


def survey_profiles(run: Run, workers: Workers) -> tuple[list[str], dict[str, int]]:
    """All profiles that have shown so far, and those whose clean strands lie among the damaged reads, with a count."""
    sample = sample_damaged(run, tuning.CLEAN_SAMPLE)
    request, scanned_for = run.request, run.survey.scanned_for
    names = [name for name in dict.fromkeys([*request.books, *run.stores]) if name not in scanned_for]
    clean = clean_profiles(request, names, sample, workers) if len(sample) else {}
    shown = [*run.stores, *clean]
    # A stray clean strand of one profile must not hide that most reads are noisy ones of another.
    clean_share = sum(clean.values()) / max(len(sample), 1) + run.counts.clean / max(run.counts.reads, 1)
    if clean_share >= _MOSTLY_CLEAN or (run.stores and run.survey.recognised):
        return list(dict.fromkeys(shown)), clean
    if not shown and (inferred := infer_profile(request, sample, workers)):
        return [inferred], clean_profiles(request, [inferred], sample, workers)
    few, many = tuning.NOISY_SAMPLES
    sizes = (
        [few]
        if run.survey.recognised or shown
        else [few, min(many, many * _USUAL_READ * len(sample) // (sample.size + 1) + 1)]
    )
    shown += next(filter(None, (recognise(request.books, sample_damaged(run, n), workers, shown) for n in sizes)), [])
    return list(dict.fromkeys(shown)), clean


def trim(reads: Batch, survey: Survey) -> Batch:
    return split_long(cut_at_flanks(reads, survey.flanks), survey.usual_length)


def are_pieces(lengths: Ints, strand: int = 0) -> bool:
    """Whether reads of these lengths are mostly short of a `strand` or, with none known, far from all alike."""
    short, usual, long = (quantile(lengths[lengths >= SHORTEST_PIECE], share) for share in (0.1, 0.5, 0.9))
    if strand:
        return 0 < usual < _PIECE_SHARE * strand
    return long - short > _PIECE_SPREAD * usual and usual < _LONGEST_PIECES


def survey_ends(run: Run) -> Survey:
    """Learns how to trim the damaged reads."""
    survey = run.survey
    if survey.flanks_learnt_from < min(run.counts.reads, tuning.FLANK_SAMPLE):
        flanks = learn_flanks(run.sample(tuning.FLANK_SAMPLE))
        survey = replace(survey, flanks=flanks, flanks_learnt_from=run.counts.reads)
    sample = sample_damaged(run, tuning.PILOT_READS)
    lengths = cut_at_flanks(sample, survey.flanks).lengths
    usual = quantile(lengths, 0.5)
    strand = max((book.length for book in run.books.values()), default=0)
    least, most = (strand, strand + _MOST_EXTRA_BASES) if strand else _USUAL_LENGTHS
    if strand and (joined := int(usual / strand + _SHORTENED)) > 1:  # most reads are ligated
        usual = ligated_period(lengths, usual / joined)
    else:
        usual = max(usual, least)
    are_short = quantile(lengths, _LONG_READS) < tuning.SHORT_READS * strand
    ends = learn_piece_ends(sample, [*survey.flanks, *(survey.primers or ())])
    is_broken = are_pieces(cut_to_pieces(sample, ends).lengths, strand) and run.counts.clean < run.counts.reads / 2
    return replace(survey, usual_length=min(usual, most), are_short=are_short, piece_ends=ends if is_broken else None)


def _measure_noise(book: Codebook, reads: Batch, results: list[Decodings], guess: Noise, work: Workspace) -> Noise:
    """Measures `reads` against the strands that were decoded from them."""
    messages = np.concatenate([result.messages[result.odds.min(axis=1) > _LIKELY_ODDS] for result in results])
    strands = from_rows(book.write(messages))
    rows, owners, flips, diagonals = match(packed(reads), packed(strands), guess.rate, work.aside())
    if len(rows) < tuning.LEAST_MEASURED_READS:
        return guess
    return Noise.learn(reads.take(rows, flips), strands.take(owners), diagonals)


def survey_repairs(run: Run, work: Workspace) -> Noise | None:
    """The error rates, if most damaged reads can be repaired alone."""
    if not run.stores:
        return None
    book = next(iter(run.books.values()))
    sample = trim(sample_damaged(run, tuning.PILOT_READS), run.survey)
    clean_share = min((run.counts.clean + 1) / (run.counts.reads + 2), 1)
    guess = Noise.even(min(max(-math.log(clean_share) / book.length, _LEAST_GUESSED_RATE), 1 / book.span))

    def pilot(count: int) -> tuple[Batch, list[Decodings]]:
        reads = sample.take(spread(len(sample), count))
        return reads, list(work.workers.stream(partial(repair, book, noise=guess), parts(reads, _PILOT_TASK)))

    reads, results = pilot(_TRIAL_READS)
    if sum(int(result.settled.sum()) for result in results) <= _REPAIRABLE_SHARE * len(reads):
        return None
    return _measure_noise(book, *pilot(tuning.PILOT_READS), guess, work)


def _draft(run: Run, clusters: Clusters, chosen: Ints, workers: Workers) -> list[Drafts]:
    reads, tasks = run.unexplained.reads, np.array_split(chosen, min(_PILOT_PARTS, len(chosen)))
    return list(workers.stream(lambda part: Drafts.of(clusters.choose(reads, part)), tasks))


def _strands_in(drafts: list[Drafts]) -> Batch:
    """Cut to where their reads agree, so that most start at the same place of their strands."""
    return join([part.sequences.take(range(len(part.sizes)), None, *part.agreed.T) for part in drafts])


def _profiles_in(drafts: list[Drafts], more: Callable[[int], list[Drafts]], run: Run, workers: Workers) -> list[str]:
    """`more` drafts up to so many of the largest clusters."""
    request, sequences = run.request, join([part.sequences for part in drafts])
    if plain := plain_profiles(request, sequences, workers):
        return plain
    are_poor = drafts[0].noise().rate > _POOR_DRAFTS_RATE
    if (
        request.infers
        and not are_poor
        and (inferred := infer_profile(request, _strands_in(more(INFERRED_FROM)), workers))
    ):
        return [inferred]
    profiles = recognise(request.books, sequences, workers, run.stores)
    if not profiles and not run.stores and are_poor:
        return recognise(request.books, join([part.sequences for part in more(_POOR_DRAFTS)]), workers)
    return profiles


def survey_clusters(run: Run, clusters: Clusters, work: Workspace) -> tuple[list[str], Noise | None]:
    """The profiles and the error rates, from large clusters."""
    profiles, noise, workers = list(run.stores), run.survey.noise, work.workers
    ample = clusters.count_from(max(int(_AMPLE_SIZE * clusters.largest), 2))
    if not ample:
        return profiles, noise
    chosen = distinct(np.append(np.arange(min(ample, tuning.PILOT_CLUSTERS)), spread(ample, tuning.PILOT_CLUSTERS)))
    drafts = _draft(run, clusters, chosen, workers)
    if not any(store.distinct for store in run.stores.values()):

        def more(count: int) -> list[Drafts]:
            return _draft(run, clusters, np.arange(min(ample, count)), workers) if ample > len(chosen) else drafts

        # While no strand is known, what drafts show overrules what single noisy reads seemed to.
        profiles = _profiles_in(drafts, more, run, workers) or profiles
    if not profiles:
        return profiles, noise
    book, guess = run.request.books[profiles[0]], noise or drafts[0].noise()
    results = work.workers.stream(partial(decode_drafts, book, noise=guess, width=tuning.NARROWEST_BEAM), drafts)
    return profiles, _measure_noise(book, join([part.members for part in drafts]), list(results), guess, work)
