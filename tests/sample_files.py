"""Small sequence files of every kind, for the tests of the readers."""

import io
import random
import struct
import tarfile
import textwrap
import zipfile

from helpers import as_fastq, random_dna
from xopen import xopen

READS = [random_dna(random.Random(seed), 150) for seed in range(40)]
FASTA = "".join(f">r{number} x\n{read}\n" for number, read in enumerate(READS))
FASTQ = as_fastq(READS).decode()
LINES = "\n".join(READS) + "\n"
CSV = "name,primer,sequence\n" + "".join(f"r{n},ACGTACGTACGTACGTACGTAC,{read}\n" for n, read in enumerate(READS))


def wrapped(text):
    return "".join(line + "\n" for whole in text.splitlines() for line in textwrap.wrap(whole, 60))


def bam(reads, flags=4, tags=b""):
    parts = [b"BAM\1" + struct.pack("<i", 4) + b"@HD\n" + struct.pack("<ii", 1, 4) + b"chr\0" + struct.pack("<i", 9)]
    nibbles = str.maketrans("=ACMGRSVTWYHKDBN", "0123456789abcdef")
    for number, read in enumerate(reads):
        name, packed = f"r{number}\0".encode(), bytes.fromhex(read.translate(nibbles) + "0" * (len(read) % 2))
        body = struct.pack("<iiBBHHHiiii", -1, -1, len(name), 0, 4680, 0, flags, len(read), -1, -1, 0)
        body += name + packed + b"\x1e" * len(read) + b"RGZa\0" + tags
        parts.append(struct.pack("<i", len(body)) + body)
    return b"".join(parts)


def zstd(data):
    packed = io.BytesIO()
    with xopen(packed, "wb", format="zst", threads=0) as file:
        file.write(data)
    return packed.getvalue()


def sam(reads, flags=4, header="@HD\tVN:1.6\n@CO\tfrom the lab\n"):
    lines = (f"r{number}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{read or '*'}\t*\n" for number, read in enumerate(reads))
    return (header + "".join(lines)).encode()


def tar(files, mode="w"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
