"""What a strand must meet beyond the code's run limit: the GC window, clean joints, and no motif or primer inside."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from dloco_cli.base.arrays import Bytes, Mask, Words
from dloco_cli.base.errors import OptionError
from dloco_cli.base.patterns import IUPAC, MAX_PATTERN, find_pattern, inner_parts, primer_tolerance
from dloco_cli.base.sequences import from_rows, from_texts, reverse_complement, to_codes
from dloco_cli.code._codebook import Codebook
from dloco_cli.primers import clean_letters

_TRIALS = 4096
_LEAST_PASS_RATE = 0.01


def _parse_motif(text: str) -> str:
    motif = clean_letters(text)
    if not 0 < len(motif) <= MAX_PATTERN or not set(motif) <= IUPAC.keys():
        raise OptionError(f"a motif is 1 to {MAX_PATTERN} IUPAC letters, such as GAATTC or GGNCC, not {text!r}")
    return motif


def _absent(strands: Bytes, patterns: dict[str, int]) -> Mask:
    """The rows without any of the patterns, each within its number of edits, in either orientation."""
    batch, passed = from_rows(strands), np.ones(len(strands), bool)
    for pattern, edits in patterns.items():
        for turned in {pattern, reverse_complement(pattern)}:
            passed[find_pattern(batch, turned, edits)[:, 0]] = False
    return passed


def _joint_is_sound(strands: Bytes, flank: Bytes, ell: int) -> Mask:
    """Both are read outwards from the joint."""
    room = ell - int(np.argmax(np.append(flank != flank[0], True)))
    return np.asarray((strands[:, : max(room, 0) + 1] != flank[0]).any(axis=1))


class Constraints:
    def __init__(
        self, book: Codebook, gc: tuple[float, float], primers: tuple[str, str] | None, avoid: Sequence[str]
    ) -> None:
        self._book, self._primers = book, primers
        self._gc = math.ceil(gc[0] * book.length - 1e-9), math.floor(gc[1] * book.length + 1e-9)
        self._motifs = dict.fromkeys(map(_parse_motif, avoid), 0)
        for motif in self._motifs:
            for primer in primers or ():
                if len(find_pattern(from_texts([primer, reverse_complement(primer)]), motif)):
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
                & _absent(strands, {part: primer_tolerance(len(part)) for part in inner_parts(*self._primers)})
            )
            strands = np.hstack([np.tile(before, (count, 1)), strands, np.tile(after, (count, 1))])
        if self._motifs:
            checks[f"avoid fewer or longer motifs than {', '.join(self._motifs)}"] = _absent(strands, self._motifs)
        return checks

    def make(self, messages: Words) -> tuple[Bytes, Mask]:
        """The strands of these messages, and which of them pass."""
        strands = self._book.write(messages)
        return strands, np.logical_and.reduce(list(self._checks(strands).values()))

    def pass_rate(self) -> float:
        """A safe lower bound on the share of whitened strands that pass."""
        noise = hashlib.shake_128(b"dloco").digest(8 * self._book.words * _TRIALS)
        checks = self._checks(self._book.write(np.frombuffer(noise, "<u8").reshape(_TRIALS, -1)))
        passed = int(np.logical_and.reduce(list(checks.values())).sum())
        if passed < _LEAST_PASS_RATE * _TRIALS:
            advice = min(checks, key=lambda name: checks[name].sum())
            raise OptionError(f"only {passed} of {_TRIALS} trial strands meet the constraints, under 1%; {advice}")
        return (passed - 4.5 * math.sqrt(passed * (1 - passed / _TRIALS)) - 16 * passed / _TRIALS) / _TRIALS
