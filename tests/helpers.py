import io
import random
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

import dloco_cli as dloco
from dloco_cli.api.decoding import make_request
from dloco_cli.api.jobs import list_jobs, run_job
from dloco_cli.base.sequences import texts_of
from dloco_cli.formats.inputs import Inputs

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
PROFILES = [profile.name for profile in dloco.list_profiles()]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside test data is not here")
needs_zstd = pytest.mark.skipif(not shutil.which("zstd"), reason="the zstd command is not installed")


def random_bytes(size, seed=0):
    return random.Random(seed).randbytes(size)


def random_dna(generator, length):
    return "".join(generator.choices("ACGT", k=length))


def strands_of(data, **options):
    pool = io.BytesIO()
    dloco.encode(data, pool, format="txt", check=False, **options)
    return pool.getvalue().decode().split()


def as_file(content):
    """Bytes as they are, or a list of sequences one a line."""
    return io.BytesIO(content if isinstance(content, bytes) else "\n".join(content).encode())


def as_fastq(reads, names=None, qualities=None):
    names = names or [f"r{number}" for number in range(len(reads))]
    qualities = qualities or ["I" * len(read) for read in reads]
    return "".join(f"@{n}\n{r}\n+\n{q}\n" for n, r, q in zip(names, reads, qualities, strict=True)).encode()


def bgzf(data, boundary=b"\n"):
    """With its end-of-file marker. Blocks end after a `boundary`, as a BAM writer's do after a record."""
    blocks, start = [], 0
    while start < len(data):
        end = data.find(boundary, start + 30_000, start + 60_000)
        blocks.append(data[start : (start := start + 60_000 if end < 0 else end + len(boundary))])
    packed = b""
    for block in [*blocks, b""]:
        body = zlib.compress(block, 1, wbits=-15)
        packed += b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
        packed += body + struct.pack("<II", zlib.crc32(block), len(block))
    return packed


def recover(*contents, **options):
    """The file and the report."""
    output = io.BytesIO()
    report = dloco.decode([as_file(content) for content in contents], output, **options)
    return output.getvalue(), report


def failure_of(*contents, **options):
    output = io.BytesIO()
    with pytest.raises(dloco.RecoveryError) as caught:
        dloco.decode([as_file(content) for content in contents], output, **options)
    assert output.getvalue() == b""
    return caught.value


def read_all(source):
    """The sequences and the warnings."""
    warnings = []
    inputs = Inputs([source if isinstance(source, Path) else as_file(source)], warnings)
    return [text for batch in inputs.batches() for text in texts_of(batch)], warnings


def sequenced(strands, channel, **options):
    reads = io.BytesIO()
    dloco.inject_errors(as_file(strands), reads, channel, **options)
    return read_all(reads.getvalue())[0]


def paired(strands, channel, **options):
    """The two FASTQ files."""
    mates = io.BytesIO(), io.BytesIO()
    dloco.inject_errors(as_file(strands), mates[0], channel, mate=mates[1], **options)
    return [mate.getvalue() for mate in mates]


def pack_messages(book, messages):
    """One strand's K messages as the kernels take them."""
    number = 0
    for message in messages:
        number = number << book.bits | message
    number <<= 64 * book.words - book.K * book.bits
    return np.frombuffer(number.to_bytes(8 * book.words), ">u8").astype(np.uint64)[None]


def shell(command, expect=0, **options):
    result = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, input=b"", **options)
    result.stderr = result.stderr.decode()
    assert "Traceback" not in result.stderr
    assert result.returncode == expect, result.stderr
    return result


def decoded(reads, **options):
    output = io.BytesIO()
    report = dloco.decode(reads, output, **options)
    return output.getvalue(), report


def run_all_jobs(reads_per_job, order=list):
    """Returns the names of the jobs, step by step."""
    request, steps = make_request(None, None, None, False), []
    while jobs := list_jobs(["run"], "work", request, reads_per_job, 1, None):
        steps.append(jobs)
        for job in order(jobs):
            run_job(job, ["run"], "work", request, 1, None)
    return steps
