"""Reads the flanks of each archive off the reads that match its strands."""

from collections import Counter

import numpy as np

from dloco_cli.archive._frame import shows_banner
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.base.arrays import quantile, spread
from dloco_cli.base.sequences import texts_of
from dloco_cli.diagnosis import tuning
from dloco_cli.inner._clean import find_clean
from dloco_cli.recovery.state.choice import Choice
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.known_strands import Matches, match_sample
from dloco_cli.work.workspace import Workspace


def _flank(texts: list[str], agreement: float) -> str:
    """What texts that start alike go on with. Each is followed by its last few letters, past any errors before."""
    flank = ""
    while len(flank) < tuning.LONGEST_PRIMER:
        context = flank[-tuning.CONTEXT :]
        start, drift = len(flank) - len(context), tuning.FLANK_DRIFT * (len(flank) > tuning.CONTEXT)
        places = ((text, text.find(context, max(start - drift, 0), len(flank) + drift)) for text in texts)
        votes = Counter(text[place + len(context) :][:1] for text, place in places if place >= 0)
        letter, count = max(votes.items(), key=lambda vote: vote[1], default=("", 0))
        if not letter or count < max(
            agreement * votes.total(), tuning.LEAST_REACHING, tuning.LEAST_REACHING_SHARE * len(texts)
        ):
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
    forward, reverse = _flank(before, agreement)[::-1], _flank(after, agreement)
    return (forward, reverse) if min(len(forward), len(reverse)) >= tuning.SHORTEST_PRIMER else None


def find_primers(state: DecodeState, choice: Choice, work: Workspace) -> dict[Layout, tuple[str, str]]:
    """Reads the primers off the reads, for each archive that has any."""
    if state.survey.primers:
        return {archive.layout: state.survey.primers for archive in choice.contenders}
    found, archives = {}, choice.archives
    for profile in dict.fromkeys(archive.profile for archive in archives):
        book = state.books[profile]
        known = state.stores[profile].sample.strands
        reads = state.sample(tuning.SAMPLED_READS)
        has_room = quantile(reads.lengths, 0.9) >= book.length + 2 * tuning.SHORTEST_PRIMER
        if (
            not known
            or not has_room
            or (state.way.learnt_from and not (state.way.flanks or state.way.shared) and len(archives) == 1)
        ):
            continue
        reads = reads.take(spread(len(reads), 4 * tuning.READS_AN_ARCHIVE * len(archives)))
        messages = find_clean(book, reads)[0]
        if len(messages) < tuning.READS_AN_ARCHIVE * len(archives):
            messages = known.messages[spread(len(known), tuning.MOST_STRANDS)]
            reads = state.sample(tuning.SAMPLED_READS)
        matches = match_sample(reads, [(book, messages)], state.survey.error_rate, work)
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


def share_primers(state: DecodeState, work: Workspace) -> bool:
    """Whether the strands found, of whatever archives, lie between the same flanks or between none."""
    samples = ((state.books[name], store.sample.strands) for name, store in state.stores.items())
    strands = [(book, known.messages[spread(len(known), tuning.MOST_STRANDS)]) for book, known in samples if known]
    matches = match_sample(state.sample(tuning.SAMPLED_READS), strands, state.survey.error_rate, work)
    if not len(matches.rows):
        return False
    matches = matches.take(spread(len(matches.rows), 4 * tuning.READS_AN_ARCHIVE))
    are_bare = quantile(matches.reads.lengths - matches.strands.lengths, 0.5) < 2 * tuning.SHORTEST_PRIMER
    return are_bare or _flanks(matches, tuning.SHARED_AGREEMENT) is not None
