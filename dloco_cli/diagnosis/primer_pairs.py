"""Reads the flanks of each archive off the reads that match its strands."""

from collections import Counter

import numpy as np

from dloco_cli.archive._frame import shows_banner
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.base.arrays import quantile, spread
from dloco_cli.base.sequences import texts_of
from dloco_cli.inner._clean import find_clean
from dloco_cli.recovery.state.choice import Choice
from dloco_cli.recovery.state.decode_state import DecodeState
from dloco_cli.recovery.state.known_strands import Matches, match_sample
from dloco_cli.work.workspace import Workspace

_SHORTEST, _LONGEST = 8, 200
_ANCHOR = 8
"""Bases of a strand's end that a read must have right, to show exactly where the flank begins."""
_CONTEXT = 6
_DRIFT = 4
_AGREEMENT = 0.6
_SHARED_AGREEMENT = 0.7
"""For flanks to be those of all archives. Errors alone leave more, and two pairs of primers seldom as much."""
_LEAST_READS = (4, 0.2)
"""That must reach a base: so many, and such a share of all."""
_READS_AN_ARCHIVE = 96
_SAMPLED_READS = 4096
_MOST_STRANDS = 50_000


def _flank(texts: list[str], agreement: float) -> str:
    """What texts that start alike go on with. Each is followed by its last few letters, past any errors before."""
    flank = ""
    while len(flank) < _LONGEST:
        context = flank[-_CONTEXT:]
        start, drift = len(flank) - len(context), _DRIFT * (len(flank) > _CONTEXT)
        places = ((text, text.find(context, max(start - drift, 0), len(flank) + drift)) for text in texts)
        votes = Counter(text[place + len(context) :][:1] for text, place in places if place >= 0)
        letter, count = max(votes.items(), key=lambda vote: vote[1], default=("", 0))
        if not letter or count < max(agreement * votes.total(), _LEAST_READS[0], _LEAST_READS[1] * len(texts)):
            break
        flank += letter
    return flank


def _flanks(matches: Matches, agreement: float = _AGREEMENT) -> tuple[str, str] | None:
    before, after = [], []
    for read, strand in zip(texts_of(matches.reads), texts_of(matches.strands), strict=True):
        head, found, _ = read.partition(strand[:_ANCHOR])
        before += [head[::-1]] if found else []
        _, found, tail = read.rpartition(strand[-_ANCHOR:])
        after += [tail] if found else []
    forward, reverse = _flank(before, agreement)[::-1], _flank(after, agreement)
    return (forward, reverse) if min(len(forward), len(reverse)) >= _SHORTEST else None


def find_primers(state: DecodeState, choice: Choice, work: Workspace) -> dict[Layout, tuple[str, str]]:
    """Of those archives that have any."""
    if state.survey.primers:
        return {archive.layout: state.survey.primers for archive in choice.contenders}
    found, archives = {}, choice.archives
    for profile in dict.fromkeys(archive.profile for archive in archives):
        book, known, reads = state.books[profile], state.stores[profile].sample.strands, state.sample(_SAMPLED_READS)
        has_room = quantile(reads.lengths, 0.9) >= book.length + 2 * _SHORTEST
        if (
            not known
            or not has_room
            or (state.way.learnt_from and not (state.way.flanks or state.way.shared) and len(archives) == 1)
        ):
            continue
        reads = reads.take(spread(len(reads), 4 * _READS_AN_ARCHIVE * len(archives)))
        messages = find_clean(book, reads)[0]
        if len(messages) < _READS_AN_ARCHIVE * len(archives):
            messages, reads = known.messages[spread(len(known), _MOST_STRANDS)], state.sample(_SAMPLED_READS)
        matches = match_sample(reads, [(book, messages)], state.survey.error_rate, work)
        owners = matches.owners
        layouts = [archive.layout for archive in archives if archive.profile == profile]
        shown = [
            shows_banner(messages, one.message_bits, one.banner_bits, banner_ring(one.descriptor)) for one in layouts
        ]
        for layout, is_shown in zip(layouts, shown, strict=True):
            # Others' strands show a banner by chance, but then they show their own too.
            own = np.flatnonzero(is_shown[owners])
            own = own[np.argsort(np.sum(shown, axis=0)[owners[own]], kind="stable")][:_READS_AN_ARCHIVE]
            if flanks := _flanks(matches.take(own)):
                found[layout] = flanks
    return found


def share_primers(state: DecodeState, work: Workspace) -> bool:
    """Whether the strands found, of whatever archives, lie between the same flanks or between none."""
    samples = ((state.books[name], store.sample.strands) for name, store in state.stores.items())
    strands = [(book, known.messages[spread(len(known), _MOST_STRANDS)]) for book, known in samples if known]
    matches = match_sample(state.sample(_SAMPLED_READS), strands, state.survey.error_rate, work)
    if not len(matches.rows):
        return False
    matches = matches.take(spread(len(matches.rows), 4 * _READS_AN_ARCHIVE))
    are_bare = quantile(matches.reads.lengths - matches.strands.lengths, 0.5) < 2 * _SHORTEST
    return are_bare or _flanks(matches, _SHARED_AGREEMENT) is not None
