"""The paper's bare stream: input bits, high bit first, in concatenables, in order. Nothing checks the result."""

from typing import get_args

import numpy as np
from bitarray import bitarray

from dloco_cli.api.endpoints import Content, Target, as_source, read_whole, refuse_overlap, writing, writing_sequences
from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Bytes
from dloco_cli.base.errors import InputError
from dloco_cli.base.sequences import LETTER, bases_of, from_rows
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.ecdloco import Status
from dloco_cli.code.table import residue_table
from dloco_cli.design.profiles import ProfileLike, load_profile
from dloco_cli.diagnosis.report import RecoveryError
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.streams import Source
from dloco_cli.formats.writer import SequenceWriter
from dloco_cli.work.spool import Scratch
from dloco_cli.work.workers import Progress, Workers

_BATCH_STRANDS = 4096


def encode_raw(
    source: Source | Content,
    output: Target,
    *,
    profile: ProfileLike = "default",
    threads: int | None = None,
    progress: Progress | None = None,
) -> int:
    """Write FASTA strands whose headers carry the byte count, padding the last with zero bits. Returns how many."""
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
        writer = SequenceWriter(file, "fasta", "strand", raw_size=data.size)
        for strands in workers.stream(strands_of, data.chunks(_BATCH_STRANDS * bits // 8) if data.size else [b""]):
            writer.write(from_rows(strands))
    return writer.count


def decode_raw(
    strands: Source | Content,
    output: Target,
    *,
    profile: ProfileLike = "default",
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[Status, int]:
    """Undo `encode_raw` by residue decoding alone, and count the concatenables by what became of them.

    Raises `RecoveryError`, and writes nothing, if one is ambiguous or failed or a strand is missing.
    """
    loaded = load_profile(profile)
    book, table = compile_code(loaded.code, loaded.K), residue_table(loaded.m, loaded.ell, loaded.R)
    bits = book.K * book.bits
    warnings: list[str] = []
    inputs = Inputs([as_source(strands)], warnings)
    refuse_overlap([*inputs.sources, profile], [output])
    if (size := inputs.raw_size) is None:
        raise InputError("the first header has no bytes=N, so these are not raw strands; decode without --raw")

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
    counts, first_lost = np.zeros(4, np.int64), ""
    with Workers(threads, progress) as workers, writing(output) as file:
        for stream, statuses in workers.stream(correct, inputs.batches()):
            if not first_lost and len(lost := np.argwhere(statuses > 1)):
                first_lost = f"concatenable {lost[0, 1] + 1} of strand {counts.sum() // book.K + lost[0, 0] + 1}"
            counts += np.bincount(statuses.reshape(-1), minlength=4)
            pending += stream
            whole = len(pending) // 8 * 8
            data.append(pending[:whole].tobytes())
            del pending[:whole]
            workers.progress("correcting strands", int(counts.sum()) // book.K, None)
        if (found := counts.sum() // book.K) != (needed := max(-(-8 * size // bits), 1)):
            raise RecoveryError(f"found {found:,} raw strands and need exactly {needed:,}, each once and in order")
        if first_lost:
            raise RecoveryError(
                f"{counts[2]:,} concatenables are ambiguous and {counts[3]:,} failed, first {first_lost}. "
                "Check the profile; to survive more errors, encode without --raw"
            )
        for start in range(0, size, 1 << 20):
            file.write(data.read(start, min(1 << 20, size - start)))
    return dict(zip(get_args(Status), counts.tolist(), strict=True))
