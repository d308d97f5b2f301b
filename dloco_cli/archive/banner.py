"""The banner: how every strand carries a few bits of its archive's descriptor, so that no strand is special.

Each descriptor byte is spread over 255 bits by a simplex code, and the eight results are interleaved into a ring. A
strand shows a short stretch of the ring, at a place picked by a hash of its other bits. Reading it back is a vote:

    ring     d0·m0  d1·m0 ... d7·m0  d0·m1  d1·m1 ... d7·m254      (d·m is the parity of d AND m)
    strand                 └─ 2 bits ─┘

Wrong strands vote at random, and several archives in one pool give several peaks. The same bits later tell which
archive a strand belongs to.
"""

import math
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._frame import read_banner, shows_banner
from dloco_cli.archive.layout import BANNER_WIDTHS, DESCRIPTOR_BYTES, FORMAT_VERSION, Layout
from dloco_cli.base.arrays import Bytes, Ints, Words, spread

_RING_BITS = 255 * DESCRIPTOR_BYTES
_LOW_BITS = (1 << 56) - 1
_STIRRER = 0x3779B97F4A7C15


class _Count(NamedTuple):
    """How hard to look."""

    votes: int
    shortlist: int
    """Values kept for each byte."""
    beam: int


_QUICK, _THOROUGH = _Count(1 << 14, 6, 12), _Count(1 << 18, 24, 1000)


class Sighting(NamedTuple):
    """An archive whose descriptor the strands spell out."""

    version: int
    layout: Layout | None
    """None for a newer format."""
    share: float
    """Of the strands that were examined."""


@cache
def _simplex() -> Bytes:
    """[step, byte]: the parity of `byte` under the step's mask, which is x^step in GF(2^8)."""
    masks = [1]
    while len(masks) < 255:
        masks.append(masks[-1] << 1 ^ (0x11D if masks[-1] & 0x80 else 0))
    return np.asarray(np.bitwise_count(np.array(masks)[:, None] & np.arange(256)) & 1)


def _stir(descriptor: int, factor: int = _STIRRER) -> int:
    """Scrambles a descriptor, so that two similar archives differ in all bytes but the version.

    The inverse factor undoes it.
    """
    low = descriptor & _LOW_BITS
    for _ in range(2):
        low = (low ^ low >> 28) * factor & _LOW_BITS
    return descriptor & ~_LOW_BITS | low ^ low >> 28


def banner_ring(descriptor: int) -> Words:
    """The ring as words, with its start repeated at its end."""
    bits = _simplex()[:, list(_stir(descriptor).to_bytes(DESCRIPTOR_BYTES))].reshape(-1)
    return np.packbits(np.resize(bits, 33 * 64)).view(">u8").astype(np.uint64)


class Ballot:
    """The stretches that some strands show, if each shows `width` bits."""

    def __init__(self, messages: Words, message_bits: int, width: int) -> None:
        self.width = width
        starts, shown = read_banner(messages, message_bits, width)
        self.places: Ints = (starts[:, None] + np.arange(width)) % _RING_BITS
        self.bits = (shown[:, None] >> np.arange(width - 1, -1, -1, dtype=np.uint64) & np.uint64(1)).astype(np.uint8)

    def candidates(self, count: _Count) -> Ints:
        """Stirred descriptors as rows of bytes. Strands that straddle two bytes link the peaks of one archive."""
        tally = np.bincount(self.places.reshape(-1), 2.0 * self.bits.reshape(-1) - 1, _RING_BITS)
        scores = np.einsum("sb,sv->bv", tally.reshape(255, DESCRIPTOR_BYTES), 2.0 * _simplex() - 1)
        shortlists = np.argsort(-scores, axis=1, kind="stable")[:, : count.shortlist]
        rows, totals = shortlists[0][:, None], scores[0, shortlists[0]]
        value = np.arange(count.shortlist)
        for byte in range(1, DESCRIPTOR_BYTES):
            pairs = np.nonzero(self.places[:, 1:] % DESCRIPTOR_BYTES == byte)
            before = self._agreement(pairs[0], pairs[1], shortlists[byte - 1])
            after = self._agreement(pairs[0], pairs[1] + 1, shortlists[byte])
            # The pairs on which two values fare alike, less the others. A product by BLAS would exit if memory ran out.
            links = len(pairs[0]) - 2.0 * np.bitwise_count(before[:, None] ^ after).sum(axis=2)
            joint = totals[:, None] + scores[byte, shortlists[byte]] + tuning.LINK_WEIGHT * links[value]
            row, value = np.unravel_index(np.argsort(-joint, axis=None, kind="stable")[: count.beam], joint.shape)
            rows, totals = np.column_stack([rows[row], shortlists[byte, value]]), joint[row, value]
        return np.asarray(rows)

    def _agreement(self, strands: Ints, offsets: Ints, values: Ints) -> Words:
        """For each value, a bit for each of these bits that it agrees with."""
        expected = _simplex()[:, values][self.places[strands, offsets] // DESCRIPTOR_BYTES]
        agrees = np.pad(self.bits[strands, offsets] == expected.T, ((0, 0), (0, -len(strands) % 64)))
        return np.ascontiguousarray(np.packbits(agrees, axis=1)).view(np.uint64)

    def matches(self, descriptor: Ints) -> int:
        return int((_simplex()[:, descriptor].reshape(-1)[self.places] == self.bits).all(axis=1).sum())

    @cached_property
    def chance(self) -> float:
        """The chance that a strand shows an archive that is not there.

        It is above 2^-width, since all have the same version.
        """
        absent = (
            np.arange(tuning.ABSENT_DESCRIPTORS * DESCRIPTOR_BYTES).reshape(tuning.ABSENT_DESCRIPTORS, -1) * 37 % 256
        )
        absent[:, 0] = FORMAT_VERSION
        return max(
            (sum(map(self.matches, absent)) + 1) / (tuning.ABSENT_DESCRIPTORS * len(self.places) + 2), 2.0**-self.width
        )


def _evidence(matches: int, count: int, chance: float) -> float:
    """log2 of how much better so many matches among `count` strands fit an archive than chance."""
    if matches <= count * chance:
        return 0
    misses = count - matches
    missed = misses * math.log2(misses / count / (1 - chance)) if misses else 0
    return matches * math.log2(matches / count / chance) + missed


class FormatVotes(NamedTuple):
    """The vote of some strands on whether they are of any archive.

    All archives share their first byte, the version. So strands show whether they are of any, however many.
    """

    votes: Ints
    lead: Ints
    """For each banner width: the bits shown of that byte, and those that agree less those that do not."""

    @classmethod
    def of(cls, messages: Words, message_bits: int) -> "FormatVotes":
        votes, lead = [], []
        for width in BANNER_WIDTHS:
            ballot = Ballot(messages[spread(len(messages), _THOROUGH.votes // width)], message_bits, width)
            shown = ballot.places % DESCRIPTOR_BYTES == 0
            agree = _simplex()[ballot.places[shown] // DESCRIPTOR_BYTES, FORMAT_VERSION] == ballot.bits[shown]
            votes.append(len(agree))
            lead.append(2 * int(agree.sum()) - len(agree))
        return cls(np.array(votes), np.array(lead))

    @property
    def _proven_lead(self) -> int:
        return int(self.lead[self.lead > tuning.VERSION_DEVIATIONS * np.sqrt(self.votes)].sum())

    @property
    def deviations(self) -> float:
        """The deviations by which the vote stands out from chance, at the best width of banner."""
        return float((self.lead / np.sqrt(self.votes.clip(1))).max())

    @property
    def are_archives(self) -> bool:
        return self._proven_lead > 0

    @property
    def are_many_archives(self) -> bool:
        """Whether strands that spell out no descriptor are of many archives: one would have shown, with so
        many bits.
        """
        return DESCRIPTOR_BYTES * self._proven_lead > tuning.AMPLE_BANNER_BITS

    @property
    def are_no_archive(self) -> bool:
        against = (self.votes - self.lead) / 2
        return not self.are_archives and bool((against >= 2 + tuning.WRONG_VOTES * self.votes).all())


def _sight(messages: Words, message_bits: int, width: int, count: _Count) -> tuple[int, Sighting] | None:
    """The best-supported descriptor of this width."""
    ballot = Ballot(messages[spread(len(messages), count.votes // max(width, 4))], message_bits, width)
    unstir = pow(_STIRRER, -1, 1 << 56)
    proven: list[tuple[float, float, int, Sighting]] = []
    for rank, row in enumerate(ballot.candidates(count)):
        descriptor = _stir(int.from_bytes(bytes(row.tolist())), unstir)
        layout, version = Layout.parse(descriptor, message_bits), descriptor >> 56
        is_newer = version > FORMAT_VERSION and rank == 0
        if not is_newer and not (layout and layout.banner_bits == width):
            continue
        matches = ballot.matches(row)
        share = (matches / len(ballot.places) - 2.0**-width) / (1 - 2.0**-width)
        # In a mixed pool, bytes of several archives can pass for one descriptor, which then is absurdly large.
        if layout and share < 0.8 and layout.data_strands > 100 * len(messages):
            continue
        # Valid descriptors of few strands are rare, so they need less proof than 64 free bits do.
        proof: float = 130 if is_newer else 48 if width == 64 else 72
        # Few strands also fit descriptors with a wrong byte, and most of those are of huge archives.
        proof += tuning.PROOF_A_DOUBLING * math.log2(max(layout.data_strands / len(messages), 1)) if layout else 0
        chance = ballot.chance if layout and share < 0.8 else 2.0**-width
        if _evidence(matches, len(ballot.places), chance) >= proof:
            proven.append((share, -proof, descriptor, Sighting(version, layout, share)))
    return max(proven)[2:] if proven else None


def find_archives(messages: Words, message_bits: int) -> list[Sighting]:
    """The archives among these distinct messages, the most plentiful first."""
    sightings: list[Sighting] = []
    unexplained = 1.0
    while len(messages) and len(sightings) < tuning.MOST_ARCHIVES:
        tries = product((_QUICK, _THOROUGH) if len(messages) > 100 else (_QUICK,), BANNER_WIDTHS)
        sights = ((*seen, width) for count, width in tries if (seen := _sight(messages, message_bits, width, count)))
        if (first := next(sights, None)) is None:
            break
        descriptor, sighting, width = first
        sightings.append(sighting._replace(share=sighting.share * unexplained))
        unexplained *= 1 - sighting.share
        messages = messages[~shows_banner(messages, message_bits, width, banner_ring(descriptor))]
    return sorted(sightings, key=lambda sighting: -sighting.share)


def has_unlisted(messages: Words, message_bits: int, layouts: list[Layout]) -> bool:
    """Whether the strands that are of none of these archives are of many others."""
    for layout in layouts:
        messages = messages[~shows_banner(messages, message_bits, layout.banner_bits, banner_ring(layout.descriptor))]
    return (
        DESCRIPTOR_BYTES * len(messages) > tuning.AMPLE_BANNER_BITS
        and FormatVotes.of(messages, message_bits).are_many_archives
    )
