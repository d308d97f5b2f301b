"""The cheapest decoder: it undoes up to two edits in each codeword of one sequence, by the codeword's residue."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Floats, Ints
from dloco_cli.base.calls import Origin
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner import tuning
from dloco_cli.inner._repair import repair_reads
from dloco_cli.inner.decodings import Decodings, ProfileDecodings
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise


class Placements(NamedTuple):
    """Where repair found the strand in each sequence."""

    starts: Ints
    """In the sequence, once that is turned."""
    flips: Ints
    """Whether the sequence has to be turned."""
    evidence: Floats
    """The log likelihood ratio that the sequence holds a strand of this code."""


def place_and_repair(book: Codebook, sequences: Batch, noise: Noise, most_edits: int) -> tuple[Decodings, Placements]:
    """Finds the strand in each sequence, and decodes it with up to `most_edits` in each codeword."""
    messages, odds, starts, flips, evidence = repair_reads(book, sequences, noise, most_edits)
    return Decodings(messages, odds), Placements(starts, flips, evidence)


def repair(book: Codebook, sequences: Batch, noise: Noise, most_edits: int = 2) -> Decodings:
    """Decodes each sequence alone, with up to `most_edits` in each codeword."""
    decodings, _ = place_and_repair(book, sequences, noise, most_edits)
    return decodings


def place(book: Codebook, reads: Batch) -> Placements:
    """Finds the strand in each read of a sample whose error rates are not yet known."""
    _, placements = place_and_repair(book, reads, Noise.even(1 / book.span), most_edits=1)
    return placements


def repair_under_each(books: Mapping[str, Codebook], reads: Batch, noise: Noise) -> ProfileDecodings:
    """Decodes each read alone, under each profile."""
    by_profile = {name: repair(book, reads, noise) for name, book in books.items()}
    return ProfileDecodings(by_profile, Origin.REPAIRED, reads.primer_edits)


def draft_noise(book: Codebook, noise: Noise) -> Noise:
    """The errors to expect in a draft of reads with this `noise`."""
    return Noise.even(min(noise.rate, tuning.DRAFT_ERRORS / book.span))


@dataclass(frozen=True)
class Repair:
    """The `Decoder` that allows each draft one edit in each codeword."""

    noise: Noise
    """Of the reads."""

    def __call__(self, book: Codebook, drafts: Drafts) -> Decodings:
        return repair(book, drafts.narrowed(book.length).sequences, draft_noise(book, self.noise), most_edits=1)
