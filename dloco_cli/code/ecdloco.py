"""EC D-LOCO codes in plain Python, to be read beside Sections V and VII of the paper. The kernels are held to this."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

from dloco_cli.base.errors import DlocoError, OptionError
from dloco_cli.base.sequences import ALPHABET, to_codes
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.dloco import (
    cardinality,
    check_shape,
    codeword_at,
    complement,
    disparity,
    formal_index,
    is_codeword,
    letters_of,
)
from dloco_cli.code.redundancy import check_r, message_bits
from dloco_cli.code.table import residue_table

if TYPE_CHECKING:
    from bitarray import bitarray

BRIDGE = 3
Status = Literal["clean", "corrected", "ambiguous", "failed"]


@dataclass(frozen=True)
class Decoded:
    """What became of one concatenable. `messages` holds one message, several if ambiguous, or none if failed."""

    status: Status
    messages: tuple[int, ...]


@dataclass(frozen=True)
class Code:
    """The codewords of length `m` and homopolymer limit `ell` whose index is a multiple of `R`.

    >>> code = Code(m=6, ell=1, R=127)
    >>> code.encode([1])
    'AGTCAGAGT'
    >>> code.decode("TGTCAGAGT")
    Decoded(status='corrected', messages=(1,))
    """

    m: int
    ell: int
    R: int

    def __post_init__(self) -> None:
        check_shape(self.m, self.ell)
        check_r(self.R)
        if self.bits < 1:
            raise OptionError(f"R = {self.R} leaves no message bits at m = {self.m}; use a longer codeword")

    @property
    def size(self) -> int:
        """N(m), the number of words with no long homopolymer."""
        return cardinality(self.m, self.ell)

    @property
    def bits(self) -> int:
        """Message bits a codeword."""
        return message_bits(self.m, self.ell, self.R)

    @property
    def rate(self) -> float:
        """Message bits a base, bridge included."""
        return self.bits / (self.m + BRIDGE)

    def index(self, word: str) -> int:
        """The formal index of any word."""
        return formal_index(word, self.ell)

    def word(self, index: int) -> str:
        """The word with no long homopolymer that has this index."""
        return codeword_at(index, self.m, self.ell)

    def encode(self, messages: Iterable[int]) -> str:
        """A strand with one concatenable for each message (steps E1 and E2, and bridging)."""
        strand, last, flipped = "", "", False
        for message in messages:
            if not 0 <= message < 1 << self.bits:
                raise OptionError(f"a message must fit in {self.bits} bits, unlike {message}")
            word = self.word(message * self.R)
            # Λ5 depends on the next codeword, but its disparity does not.
            running = disparity(strand + self._bridge(last, flipped)) if last else 0
            flip = running * disparity(word) > 0
            word = complement(word) if flip else word
            strand += (self._bridge(last, flipped, word[0]) if last else "") + word
            last, flipped = word, flip
        return strand + self._bridge(last, flipped) if last else ""

    def chunks(self, bits: "bitarray", codewords: int = 1) -> Iterator["bitarray"]:
        """The bits for so many codewords at a time, first bit highest. Zeros fill up the last chunk."""
        from bitarray import bitarray  # here, so that a decode does not wait for it

        size, padded = codewords * self.bits, bitarray(endian="big")
        padded.extend(bits)
        padded.extend("0" * (-len(bits) % size))
        return (padded[start : start + size] for start in range(0, len(padded), size))

    def encode_bits(self, bits: "bitarray") -> str:
        """Any number of bits as concatenables.

        >>> from bitarray import bitarray
        >>> code = Code(m=6, ell=1, R=127)
        >>> strand = code.encode_bits(bitarray("01011"))
        >>> strand, code.decode_bits(strand, 5)
        ('TATGACTAGCAGACATAC', bitarray('01011'))
        """
        from bitarray.util import ba2int

        return self.encode(map(ba2int, self.chunks(bits)))

    def decode_bits(self, strand: str, count: int | None = None) -> "bitarray":
        """The first `count` bits, or all with the padding. Raises `DlocoError` if a concatenable has no one message."""
        from bitarray import bitarray
        from bitarray.util import int2ba

        span, bits = self.m + BRIDGE, bitarray(endian="big")
        for start in range(0, len(strand), span):
            decoded = self.decode(strand[start : start + span], strand[start + span : start + span + 1])
            if len(decoded.messages) != 1:
                raise DlocoError(f"concatenable {start // span + 1} has too many errors: it is {decoded.status}")
            bits += int2ba(decoded.messages[0], self.bits, "big")
        if count is not None and not 0 <= count <= len(bits):
            raise OptionError(f"these concatenables carry {len(bits)} bits, not {count}")
        return bits[:count]

    def decode(self, concatenable: str, following: str = "") -> Decoded:
        """Correct one substitution anywhere, or list the messages that two in the codeword could have come from.

        `following` is the first letter of the next codeword, if there is one.
        """
        if len(letters_of(concatenable)) != self.m + BRIDGE:
            raise OptionError(f"a concatenable has {self.m + BRIDGE} symbols, not {len(concatenable)}")
        word, bridge = concatenable[: self.m], concatenable[self.m :]
        for message, flipped in self._readings(word):
            expected = self._bridge(word, flipped, following)
            if _bridge_errors(expected, bridge) <= 1:
                return Decoded("clean" if expected == bridge else "corrected", (message,))
        found = self._explain(self._located(word, bridge), bridge)
        if not found:  # steps D4 and D5: try every first substitution, and locate the second
            found = self._explain((w for near in _neighbours(word) for w in self._located(near, bridge)), bridge)
        return Decoded("failed" if not found else "corrected" if len(found) == 1 else "ambiguous", found)

    def decode_many(self, concatenables: Iterable[str]) -> list[tuple[Status, int | None]]:
        """As `decode`, about a thousand times as fast: the status of each, and its message if it has exactly one.

        >>> Code(m=6, ell=1, R=127).decode_many(["AGTCAGAGT", "TGTCAGAGT"])
        [('clean', 1), ('corrected', 1)]
        """
        words, span = list(concatenables), self.m + BRIDGE
        if odd := {len(word) for word in words} - {span}:
            raise OptionError(f"a concatenable has {span} symbols, not {min(odd)}")
        text = "".join(words)
        letters_of("".join(set(text)))  # refuses any other letter
        book, table = compile_code(self, 1), residue_table(self.m, self.ell, self.R)
        rows, numbers = correct_strands(book, table, (to_codes(text) % 4).astype("uint8").reshape(-1, span))
        data, size, statuses = rows.astype(">u8").tobytes(), 8 * book.words, get_args(Status)
        messages = (int.from_bytes(data[at : at + size]) >> 8 * size - self.bits for at in range(0, len(data), size))
        return [
            (statuses[number], message if statuses[number] in ("clean", "corrected") else None)
            for number, message in zip(numbers[:, 0].tolist(), messages, strict=True)
        ]

    def _check_sum(self, word: str) -> str:
        return ALPHABET[sum(letters_of(word[:-1] if self.ell == 1 else word)) % 4]

    def _bridge(self, word: str, flipped: bool, following: str = "") -> str:
        """Λ4 Λ3 Λ5: the complement flag, the check-sum, and a letter that balances it."""
        check = self._check_sum(word)
        flags = [x for x in ALPHABET if x not in (word[-1], check)] if self.ell == 1 else _opposite(word[-1])
        return flags[-1 if flipped else 0] + check + [x for x in _opposite(check) if x != following][-1]

    def _readings(self, word: str) -> Iterator[tuple[int, bool]]:
        """The message and complement flag under which `word` could have been written."""
        if is_codeword(word, self.ell):
            index = self.index(word)
            for flipped in (False, True):
                message, residue = divmod(self.size - 1 - index if flipped else index, self.R)
                if residue == 0 and message < 1 << self.bits:
                    yield message, flipped

    @cached_property
    def _locations(self) -> dict[int, list[int]]:
        locations: dict[int, list[int]] = {}
        for residue, position in residue_table(self.m, self.ell, self.R).tolist():
            locations.setdefault(residue, []).append(position)
        return locations

    def _located(self, word: str, bridge: str) -> Iterator[str]:
        """Step OD2. The table lists raised letters only; a lowered letter is a raised one in the complement."""
        for index in (self.index(word), self.index(complement(word))):
            for target in (0, self.size - 1):
                for position in self._locations.get((index - target) % self.R, []):
                    yield from (w for w in _substituted(word, self.m - 1 - position) if self._check_sum(w) == bridge[1])

    def _explain(self, words: Iterable[str], bridge: str) -> tuple[int, ...]:
        """Step D3: the messages among `words` that would have written this bridge."""
        readings = ((word, *reading) for word in set(words) for reading in self._readings(word))
        return tuple(sorted({m for w, m, flip in readings if not _bridge_errors(self._bridge(w, flip), bridge)}))


def _opposite(letter: str) -> list[str]:
    return ["G", "C"] if letter in "AT" else ["A", "T"]


def _bridge_errors(expected: str, received: str) -> int:
    """Λ5 counts only by its disparity: its letter depends on the next codeword, which may be damaged too."""
    return (expected[0] != received[0]) + (expected[1] != received[1]) + (received[2] not in _opposite(expected[1]))


def _substituted(word: str, at: int) -> Iterator[str]:
    return (word[:at] + letter + word[at + 1 :] for letter in ALPHABET if letter != word[at])


def _neighbours(word: str) -> Iterator[str]:
    return (near for at in range(len(word)) for near in _substituted(word, at))
