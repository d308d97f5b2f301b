"""What a strand must meet beyond the code's homopolymer limit: the GC window, clean joints, and no motif or primer
inside.
"""

import hashlib
import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from dloco_cli.base.arrays import Bytes, Mask, Words
from dloco_cli.base.errors import OptionError
from dloco_cli.base.patterns import IUPAC, MAX_PATTERN, Screen, inner_parts, primer_tolerance
from dloco_cli.base.sequences import from_rows, from_texts, to_codes
from dloco_cli.code._codebook import Codebook
from dloco_cli.design.primers import clean_letters

_TRIALS = 4096
_LEAST_PASS_RATE = 0.01


def _parse_motif(text: str) -> str:
    motif = clean_letters(text)
    if not 0 < len(motif) <= MAX_PATTERN or not set(motif) <= IUPAC.keys():
        raise OptionError(f"a motif is 1 to {MAX_PATTERN} IUPAC letters, such as GAATTC or GGNCC, not {text!r}")
    return motif


def holds_motif(primers: Sequence[str], motif: str) -> bool:
    """Whether any of these primers holds the motif, in either orientation."""
    return not Screen({_parse_motif(motif): 0}).passes(from_texts(primers)).all()


def lack_motifs(strands: Bytes, flanks: tuple[str, str], motifs: Sequence[str]) -> Mask:
    """The strands that have no part in any of the motifs. One that lies wholly in a flank is the user's own."""
    passed, parsed = np.ones(len(strands), bool), list(map(_parse_motif, motifs))
    for length in set(map(len, parsed)):
        reached = to_codes(flanks[0][::-1][: length - 1][::-1]), to_codes(flanks[1][: length - 1])
        before, after = (np.tile(flank, (len(strands), 1)) for flank in reached)
        passed &= Screen({motif: 0 for motif in parsed if len(motif) == length}).passes(
            from_rows(np.hstack([before, strands, after]))
        )
    return passed


@lru_cache(4)  # every file of a pool is screened for all its primers
def _primer_screen(pairs: tuple[tuple[str, str], ...]) -> Screen:
    return Screen({part: primer_tolerance(len(part)) for pair in pairs for part in inner_parts(*pair)})


def _lacks_primers(strands: Bytes, pairs: tuple[tuple[str, str], ...]) -> Mask:
    return _primer_screen(pairs).passes(from_rows(strands))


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
        self._motifs = list(dict.fromkeys(map(_parse_motif, avoid)))

    def warnings(self) -> list[str]:
        return [
            f"the primer {primer} itself holds the motif {motif}, which stays there and is kept out of the rest"
            for motif in self._motifs
            for primer in self._primers or ()
            if holds_motif([primer], motif)
        ]

    def _checks(self, strands: Bytes) -> dict[str, Mask]:
        """Each constraint by the advice to give if it is the hardest."""
        gc = (strands >> 1).sum(axis=1, dtype=np.uint16)
        checks = {"widen the profile's GC window": (self._gc[0] <= gc) & (gc <= self._gc[1])}
        if self._primers:
            before, after = map(to_codes, self._primers)
            ell = self._book.ell
            checks["choose other primers"] = (
                _joint_is_sound(strands, before[::-1], ell)
                & _joint_is_sound(strands[:, ::-1], after, ell)
                & _lacks_primers(strands, (self._primers,))
            )
        if self._motifs:
            advice = f"avoid fewer or longer motifs than {', '.join(self._motifs)}"
            checks[advice] = lack_motifs(strands, self._primers or ("", ""), self._motifs)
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
