"""Reads the flanks of each archive off the reads that match its strands."""

from collections import Counter
from difflib import SequenceMatcher

import numpy as np

from dloco_cli.archive._frame import shows_banner
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.base.arrays import quantile, spread
from dloco_cli.base.sequences import reverse_complement, texts_of
from dloco_cli.design.primers import PRIMER_LENGTHS
from dloco_cli.diagnosis import tuning
from dloco_cli.inner._clean import find_clean
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.known_strands import Matches, match_sample
from dloco_cli.recovery.tuning import SAMPLE
from dloco_cli.work.workspace import Workspace

_ADAPTER_END = "CAGTTACGTATTGCT"
"""Of Oxford Nanopore's ligation adapter."""


def _without_adapters(forward: str, reverse: str) -> tuple[str, str]:
    """An adapter or a barcode is ligated to both ends alike, so it stands before both primers as they are read."""
    sides = [side.rpartition(_ADAPTER_END)[2] for side in (forward, reverse_complement(reverse))]
    outer = [side[: -PRIMER_LENGTHS[0]] for side in sides]
    *starts, size = SequenceMatcher(None, outer[0], outer[1], autojunk=False).find_longest_match()
    ends = [start + size for start in starts]
    if size >= len(_ADAPTER_END) and all(end < len(side) for end, side in zip(ends, outer, strict=True)):
        sides = [side[end:] for side, end in zip(sides, ends, strict=True)]
    return sides[0], reverse_complement(sides[1])


def _flank(texts: list[str], agreement: float) -> str:
    """What texts that start alike go on with. Each is followed by its last few letters, past any errors before."""
    flank = ""
    while len(flank) < PRIMER_LENGTHS[-1]:
        context = flank[-tuning.CONTEXT :]
        start, drift = len(flank) - len(context), tuning.FLANK_DRIFT * (len(flank) > tuning.CONTEXT)
        places = ((text, text.find(context, max(start - drift, 0), len(flank) + drift)) for text in texts)
        votes = Counter(text[place + len(context) :][:1] for text, place in places if place >= 0)
        letter, count = max(votes.items(), key=lambda vote: vote[1], default=("", 0))
        if not letter or count < max(agreement * votes.total(), tuning.LEAST_REACHING):
            break
        flank += letter
    return flank


def _flanks(matches: Matches, agreement: float = tuning.AGREEMENT) -> tuple[str, str] | None:
    before, after = [], []
    for read, strand in zip(texts_of(matches.reads), texts_of(matches.strands), strict=True):
        head, found, _ = read.partition(strand[: tuning.ANCHOR])
        before += [head[::-1]] if found else []
        _, found, tail = read.rpartition(strand[-tuning.ANCHOR :])
        after += [tail] if found else []
    forward, reverse = _without_adapters(_flank(before, agreement)[::-1], _flank(after, agreement))
    return (forward, reverse) if min(len(forward), len(reverse)) >= PRIMER_LENGTHS[0] else None


def find_primers(outcome: Outcome, work: Workspace) -> dict[Layout, tuple[str, str]]:
    """Reads the primers off the reads, for each archive that has any."""
    if outcome.survey.primers:
        return {archive.layout: outcome.survey.primers for archive in outcome.choice.contenders}
    found, archives = {}, outcome.choice.archives
    for profile in dict.fromkeys(archive.profile for archive in archives):
        book = outcome.books[profile]
        known = outcome.stores[profile].sample.strands
        reads = outcome.sample(SAMPLE)
        has_room = quantile(reads.lengths, 0.9) >= book.length + 2 * PRIMER_LENGTHS[0]
        if not known or not has_room or (outcome.way.shows_no_flanks and not outcome.way.shared and len(archives) == 1):
            continue
        reads = reads.take(spread(len(reads), 4 * tuning.READS_AN_ARCHIVE * len(archives)))
        messages = find_clean(book, reads)[0]
        if len(messages) < tuning.READS_AN_ARCHIVE * len(archives):
            messages = known.messages[spread(len(known), tuning.MOST_STRANDS)]
            reads = outcome.sample(SAMPLE)
        matches = match_sample(reads, [(book, messages)], outcome.survey.error_rate, work)
        owners = matches.owners
        layouts = [archive.layout for archive in archives if archive.profile == profile]
        shown = [
            shows_banner(messages, one.message_bits, one.banner_bits, banner_ring(one.descriptor)) for one in layouts
        ]
        for layout, is_shown in zip(layouts, shown, strict=True):
            # Others' strands show a banner by chance, but then they show their own too.
            own = np.flatnonzero(is_shown[owners])
            own = own[np.argsort(np.sum(shown, axis=0)[owners[own]], kind="stable")][: tuning.READS_AN_ARCHIVE]
            if flanks := _flanks(matches.take(own)):
                found[layout] = flanks
    return found


def share_primers(outcome: Outcome, work: Workspace) -> bool:
    """Whether the strands found, of whatever archives, lie between the same flanks or between none."""
    samples = ((outcome.books[name], store.sample.strands) for name, store in outcome.stores.items())
    strands = [(book, known.messages[spread(len(known), tuning.MOST_STRANDS)]) for book, known in samples if known]
    matches = match_sample(outcome.sample(SAMPLE), strands, outcome.survey.error_rate, work)
    if not len(matches.rows):
        return False
    matches = matches.take(spread(len(matches.rows), 4 * tuning.READS_AN_ARCHIVE))
    are_bare = quantile(matches.reads.lengths - matches.strands.lengths, 0.5) < 2 * PRIMER_LENGTHS[0]
    return are_bare or _flanks(matches, tuning.SHARED_AGREEMENT) is not None
