"""What a strand must meet beyond the code's homopolymer limit: the GC window, clean joints, and no motif or primer
inside.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from dloco_cli.base.arrays import Bytes, Mask, Words
from dloco_cli.base.errors import OptionError
from dloco_cli.base.patterns import IUPAC, MAX_PATTERN, find_patterns, inner_parts, primer_tolerance
from dloco_cli.base.sequences import from_rows, from_texts, reverse_complement, to_codes
from dloco_cli.code._codebook import Codebook
from dloco_cli.design.primers import clean_letters

_TRIALS = 4096
_LEAST_PASS_RATE = 0.01


def _parse_motif(text: str) -> str:
    motif = clean_letters(text)
    if not 0 < len(motif) <= MAX_PATTERN or not set(motif) <= IUPAC.keys():
        raise OptionError(f"a motif is 1 to {MAX_PATTERN} IUPAC letters, such as GAATTC or GGNCC, not {text!r}")
    return motif


def _absent(strands: Bytes, patterns: dict[str, int]) -> Mask:
    """The rows without any of the patterns, each within its number of edits, in either orientation."""
    both_ways = {(turned, edits) for text, edits in patterns.items() for turned in (text, reverse_complement(text))}
    hits = find_patterns(from_rows(strands), [text for text, _ in both_ways], [edits for _, edits in both_ways])
    passed = np.ones(len(strands), bool)
    passed[hits.rows] = False
    return passed


def holds_motif(primers: Sequence[str], motif: str) -> bool:
    """Whether any of these primers holds the motif, in either orientation."""
    both_ways = from_texts([*primers, *map(reverse_complement, primers)])
    return len(find_patterns(both_ways, [_parse_motif(motif)], [0]).rows) > 0


def _lacks_primers(strands: Bytes, pairs: Sequence[tuple[str, str]]) -> Mask:
    return _absent(strands, {part: primer_tolerance(len(part)) for pair in pairs for part in inner_parts(*pair)})


@cache
def _trial(book: Codebook, pooled: tuple[tuple[str, str], ...]) -> tuple[Bytes, Mask]:
    """Whitened strands, and which of them lack the primers of a pool.

    That is costly, and the same for all its files.
    """
    noise = hashlib.shake_128(b"dloco").digest(8 * book.words * _TRIALS)
    strands = book.write(np.frombuffer(noise, "<u8").reshape(_TRIALS, -1))
    return strands, _lacks_primers(strands, pooled)


def _joint_is_sound(strands: Bytes, flank: Bytes, ell: int) -> Mask:
    """Whether a primer and a strand may meet. Both are read outwards from the joint."""
    room = ell - int(np.argmax(np.append(flank != flank[0], True)))
    return np.asarray((strands[:, : max(room, 0) + 1] != flank[0]).any(axis=1))


class Constraints:
    """Makes strands from messages, and tells which of them may be ordered."""

    def __init__(
        self,
        book: Codebook,
        gc: tuple[float, float],
        primers: tuple[str, str] | None,
        avoid: Sequence[str],
        pooled: tuple[tuple[str, str], ...] = (),
    ) -> None:
        """`pooled` are the primers of all files in the same tube."""
        self._book, self._primers, self._pooled = book, primers, pooled
        self._gc = math.ceil(gc[0] * book.length - 1e-9), math.floor(gc[1] * book.length + 1e-9)
        self._motifs = dict.fromkeys(map(_parse_motif, avoid), 0)
        for motif in self._motifs:
            for primer in (primer for primer in primers or () if holds_motif([primer], motif)):
                raise OptionError(f"the primer {primer} itself holds the motif {motif}; change one of them")

    def _checks(self, strands: Bytes) -> dict[str, Mask]:
        """Each constraint by the advice to give if it is the hardest."""
        gc = (strands >> 1).sum(axis=1, dtype=np.uint16)
        checks = {"widen the profile's GC window": (self._gc[0] <= gc) & (gc <= self._gc[1])}
        if self._primers:
            before, after = map(to_codes, self._primers)
            ell, count = self._book.ell, len(strands)
            checks["choose other primers"] = (
                _joint_is_sound(strands, before[::-1], ell)
                & _joint_is_sound(strands[:, ::-1], after, ell)
                & _lacks_primers(strands, [self._primers])
            )
            strands = np.hstack([np.tile(before, (count, 1)), strands, np.tile(after, (count, 1))])
        if self._motifs:
            checks[f"avoid fewer or longer motifs than {', '.join(self._motifs)}"] = _absent(strands, self._motifs)
        return checks

    def make(self, messages: Words) -> tuple[Bytes, Mask]:
        """The strands of these messages, and which of them pass."""
        strands = self._book.write(messages)
        passed = np.logical_and.reduce(list(self._checks(strands).values()))
        if self._pooled:
            passed[passed] = _lacks_primers(strands[passed], self._pooled)
        return strands, passed

    def pass_rate(self) -> float:
        """A safe lower bound on the share of whitened strands that pass."""
        strands, lack_pooled = _trial(self._book, self._pooled)
        checks = self._checks(strands) | {"pool fewer files, or use shorter strands": lack_pooled}
        passed = int(np.logical_and.reduce(list(checks.values())).sum())
        if passed < _LEAST_PASS_RATE * _TRIALS:
            advice = min(checks, key=lambda name: checks[name].sum())
            raise OptionError(f"only {passed} of {_TRIALS} trial strands meet the constraints, under 1%; {advice}")
        return (passed - 4.5 * math.sqrt(passed * (1 - passed / _TRIALS)) - 16 * passed / _TRIALS) / _TRIALS
