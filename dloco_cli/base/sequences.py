"""Making batches of sequences, and turning them back into text."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes, offsets_of

ALPHABET = "ATGC"
UNKNOWN = 4
LETTER = 7
QUALITY_SHIFT = 3
QUALITIES = 32
UNSCORED = (QUALITIES - 1) << QUALITY_SHIFT

_CODES = np.full(256, UNKNOWN, np.uint8)
_CODES[list(ALPHABET.encode())] = range(4)
_LETTERS = np.frombuffer((ALPHABET + "NNNN").encode(), np.uint8)


def to_codes(text: str) -> Bytes:
    return _CODES[np.frombuffer(text.encode(), np.uint8)]


def to_text(bases: Bytes) -> str:
    return bytes(_LETTERS[bases & LETTER]).decode()


def texts_of(batch: Batch) -> list[str]:
    text = to_text(batch.bases)
    return [text[start:end] for start, end in pairwise(batch.offsets.tolist())]


def distinct_rows(batch: Batch) -> list[int]:
    """One row for each different sequence, in their order."""
    return sorted({text: row for row, text in enumerate(texts_of(batch))}.values())


def reverse_complement(sequence: str) -> str:
    """The opposite strand of the double helix, for IUPAC letters too. Not the paper's complement."""
    return sequence.translate(str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB"))[::-1]


def from_texts(texts: Iterable[str]) -> Batch:
    listed = list(texts)
    return Batch(to_codes("".join(listed)) | np.uint8(UNSCORED), offsets_of([len(text) for text in listed]))


def from_rows(rows: Bytes) -> Batch:
    """A batch of the rows of a matrix of letters."""
    return Batch(rows.reshape(-1) | np.uint8(UNSCORED), np.arange(len(rows) + 1) * rows.shape[1])


def bases_of(batch: Batch) -> Bytes:
    """The batch's own bases: a `part` shares a larger array."""
    return batch.bases[batch.offsets[0] : batch.offsets[-1]]


def to_rows(batch: Batch) -> Bytes:
    """The letters of sequences that are equally long, as a matrix."""
    return (bases_of(batch) & np.uint8(LETTER)).reshape(len(batch), batch.longest)


def join(batches: Sequence[Batch]) -> Batch:
    if len(batches) < 2:
        return batches[0] if batches else from_texts([])
    return Batch(
        np.concatenate([bases_of(batch) for batch in batches]),
        offsets_of(np.concatenate([batch.lengths for batch in batches])),
        np.concatenate([batch.names for batch in batches]),
        np.concatenate([batch.primer_edits for batch in batches]),
    )


def parts(batch: Batch, size: int) -> list[Batch]:
    return [batch.part(start, start + size) for start in range(0, len(batch), size)]


def side_by_side(*columns: Batch) -> Batch:
    """Each row is those of all the columns, end to end."""
    parts = join(columns).take(np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.reshape(-1))
    return Batch(parts.bases, parts.offsets[:: len(columns)].copy())


def numbered(reads: Batch) -> Batch:
    """Names each read by its row, so that what is cut from it can be traced."""
    return Batch(reads.bases, reads.offsets, np.arange(len(reads), dtype=np.uint64))
