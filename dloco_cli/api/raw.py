"""The paper's bare stream: input bits, high bit first, in concatenables, in order. Nothing checks the result."""

import contextlib
import json
from typing import Literal, get_args

import numpy as np
from bitarray import bitarray

from dloco_cli.api.endpoints import Content, Target, as_source, read_whole, refuse_overlap, writing, writing_sequences
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.sequences import LETTER, bases_of, from_rows
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.ecdloco import Status
from dloco_cli.code.table import residue_table
from dloco_cli.design.profiles import Profile, ProfileLike, load_profile
from dloco_cli.diagnosis.report import RecoveryError
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.records.writer import SequenceWriter
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.work.spool import Scratch
from dloco_cli.work.workers import Progress, Workers

_BATCH_STRANDS = 4096


def encode_raw(
    source: Source | Content,
    output: Target,
    *,
    profile: ProfileLike = "default",
    format: Literal["fasta", "txt"] = "fasta",
    threads: int | None = None,
    progress: Progress | None = None,
) -> int:
    """Write strands, padding the last with zero bits. Returns how many. FASTA headers carry the count of bytes."""
    if format not in ("fasta", "txt"):
        raise OptionError(f"raw strands are written as fasta or txt, not {format!r}")
    loaded = load_profile(profile)
    book = compile_code(loaded.code, loaded.K)
    bits = book.K * book.bits

    def strands_of(chunk: bytes) -> Bytes:
        stream = bitarray(endian="big")
        stream.frombytes(chunk)
        messages = loaded.code.chunks(stream or bitarray("0"), book.K)  # an empty file still gets a strand
        rows = b"".join(message.tobytes().ljust(8 * book.words, b"\0") for message in messages)
        return book.write(np.frombuffer(rows, ">u8").astype(np.uint64).reshape(-1, book.words))

    refuse_overlap([source, profile], [output])
    with Workers(threads, progress) as workers, writing_sequences(output) as file:
        data, _ = read_whole(source, workers)
        writer = SequenceWriter(file, format, "strand", raw_size=data.size)
        for strands in workers.stream(strands_of, data.chunks(_BATCH_STRANDS * bits // 8) if data.size else [b""]):
            writer.write(from_rows(strands))
    return writer.count


class _Tally:
    """What became of each concatenable."""

    def __init__(self, keeps_places: bool) -> None:
        self.counts = dict.fromkeys(get_args(Status), 0)
        self.strands, self.first_lost = 0, ""
        self._places: dict[Status, list[list[int]]] = {status: [] for status in get_args(Status)[1:] if keeps_places}

    def add(self, statuses: Bytes) -> None:
        first = np.array([self.strands + 1, 1])
        if not self.first_lost and len(lost := np.argwhere(statuses > 1)):
            self.first_lost = "concatenable {1} of strand {0}".format(*(lost[0] + first))
        for number, status in enumerate(self.counts):
            self.counts[status] += int(np.count_nonzero(statuses == number))
            if status in self._places:
                self._places[status] += (np.argwhere(statuses == number) + first).tolist()
        self.strands += len(statuses)

    def as_json(self, error: str | None) -> bytes:
        fields = {"recovered": error is None, "error": error, "counts": self.counts} | self._places
        return f"{json.dumps(fields)}\n".encode()


def _correct(inputs: Inputs, profile: Profile, size: int, tally: _Tally, workers: Workers) -> Scratch:
    """The bytes of the strands, with their padding."""
    book, table = compile_code(profile.code, profile.K), residue_table(profile.m, profile.ell, profile.R)
    bits = book.K * book.bits

    def correct(batch: Batch) -> tuple[bitarray, Bytes]:
        if odd := set(batch.lengths.tolist()) - {book.length}:
            raise RecoveryError(
                f"a strand has {min(odd)} bases, not {book.length}. Raw strands survive substitutions only, "
                "and need the profile that wrote them (-p, -m, -l, -K, -R)"
            )
        messages, statuses = correct_strands(book, table, (bases_of(batch) & np.uint8(LETTER)).reshape(-1, book.length))
        padded, stream = bitarray(buffer=messages.astype(">u8").tobytes(), endian="big"), bitarray(endian="big")
        for start in range(0, len(padded), 64 * book.words):
            stream += padded[start : start + bits]
        return stream, statuses

    data, pending = Scratch(), bitarray(endian="big")
    for stream, statuses in workers.stream(correct, inputs.batches()):
        tally.add(statuses)
        pending += stream
        whole = len(pending) // 8 * 8
        data.append(pending[:whole].tobytes())
        del pending[:whole]
        workers.progress("correcting strands", tally.strands, None)
    if tally.strands != (needed := max(-(-8 * size // bits), 1)):
        raise RecoveryError(f"found {tally.strands:,} raw strands and need exactly {needed:,}, each once and in order")
    if tally.first_lost:
        raise RecoveryError(
            f"{tally.counts['ambiguous']:,} concatenables are ambiguous and {tally.counts['failed']:,} failed, first "
            f"{tally.first_lost}. Check the profile; to survive more errors, encode without --raw"
        )
    return data


def decode_raw(
    strands: Source | Content,
    output: Target,
    *,
    profile: ProfileLike = "default",
    size: int | None = None,
    report: Target | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[Status, int]:
    """Undo `encode_raw` by residue decoding alone, and count the concatenables by what became of them.

    Raises `RecoveryError`, and writes no output, if one is ambiguous or failed or a strand is missing. `size` is the
    count of bytes, for strands with no header. `report` gets the places of all that were not clean, on failure too.
    """
    loaded, inputs = load_profile(profile), Inputs([as_source(strands)], [])
    refuse_overlap([*inputs.sources, profile], [output, report])
    if size is not None and (size < 0 or inputs.raw_size not in (None, size)):
        raise OptionError(f"the size cannot be {size:,} bytes; leave --size out if the headers have bytes=N")
    if (size := inputs.raw_size if size is None else size) is None:
        raise InputError(
            "the first header has no bytes=N, so these are not raw strands; decode without --raw or, if they were "
            "written with --format txt, give the file's --size"
        )
    tally, failure = _Tally(keeps_places=report is not None), None
    with Workers(threads, progress) as workers, contextlib.ExitStack() as stack:
        listing = None if report is None else stack.enter_context(writing(report))
        try:
            with writing(output) as file:
                data = _correct(inputs, loaded, size, tally, workers)
                for start in range(0, size, 1 << 20):
                    file.write(data.read(start, min(1 << 20, size - start)))
        except RecoveryError as error:
            failure = error
        if listing:
            listing.write(tally.as_json(str(failure) if failure else None))
    if failure:
        raise failure
    return tally.counts
