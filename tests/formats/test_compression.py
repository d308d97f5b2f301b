"""Compressed files, SAM and BAM, against their specifications and standard tools."""

import bz2
import gzip
import lzma
import random
import shutil
import struct
import zlib

import pytest
from helpers import as_fastq, bgzf, random_dna, read_all, shell
from sample_files import FASTQ, READS, bam, sam, zstd

from dloco_cli.base.sequences import reverse_complement
from dloco_cli.formats.unpacking.compression import decompress

FIRST, SECOND = as_fastq(READS[:20]), as_fastq(READS[20:])
SKIPPABLE = struct.pack("<II", 0x184D2A5E, 3) + b"abc"
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd}


def gzip_with_every_field(data):
    head = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\x05\0AB\x01\0x" + b"name\0comment\0"
    head += struct.pack("<H", zlib.crc32(head) & 0xFFFF)
    return head + zlib.compress(data, wbits=-15) + struct.pack("<II", zlib.crc32(data), len(data))


WHOLE = {
    "gzip header fields": gzip_with_every_field(FIRST + SECOND),
    "gzip padded with zeros": gzip.compress(FIRST + SECOND) + bytes(700),
    "an empty gzip member": gzip.compress(FIRST) + gzip.compress(b"") + gzip.compress(SECOND),
    "two BGZF files": bgzf(FIRST) + bgzf(SECOND),
    "xz stream padding": lzma.compress(FIRST) + bytes(8) + lzma.compress(SECOND) + bytes(4),
    "lzma": lzma.compress(FIRST + SECOND, lzma.FORMAT_ALONE),
    "bz2 streams": bz2.compress(FIRST) + bz2.compress(SECOND),
    "skippable frames": SKIPPABLE + zstd(FIRST) + SKIPPABLE + zstd(SECOND) + SKIPPABLE,
    "zstd and then gzip": zstd(FIRST) + gzip.compress(SECOND),
}


@pytest.mark.parametrize("name", WHOLE)
def test_what_the_standard_tool_reads_whole(name):
    assert read_all(WHOLE[name]) == (READS, [])


@pytest.mark.parametrize("name", PACKERS)
@pytest.mark.parametrize("harm", ["junk", "first byte", "header", "cut"])
def test_a_bad_later_stream_is_named_and_costs_no_earlier_read(name, harm):
    later = PACKERS[name](SECOND)
    harmed = {"junk": b"junk\n", "first byte": b"?" + later[1:], "header": later[:6] + b"\xff" * 40, "cut": later[:9]}
    reads, warnings = read_all(PACKERS[name](FIRST) + harmed[harm])
    assert (reads, len(warnings)) == (READS[:20], 1)
    assert f"byte {len(FIRST):,} once decompressed" in warnings[0]


@pytest.mark.parametrize("name", PACKERS)
@pytest.mark.parametrize("harm", ["cut", "zeros", "log line"])
def test_damage_in_one_of_several_joined_files_costs_no_read_of_the_others(monkeypatch, name, harm):
    monkeypatch.setattr(
        "dloco_cli.formats.unpacking.streams.CHUNK_BYTES", 999
    )  # so that it has to go back over several
    monkeypatch.setattr("dloco_cli.formats.unpacking.streams.HEAD_BYTES", 999)
    generator = random.Random(1)
    parts = [[random_dna(generator, 150) for _ in range(60)] for _ in range(4)]
    for _ in range(12):
        streams, harmed = [PACKERS[name](as_fastq(part)) for part in parts], generator.randrange(3)
        whole, place = streams[harmed], generator.randrange(12, len(streams[harmed]) - 40)
        streams[harmed] = {
            "cut": whole[:place],
            "zeros": whole[:place] + bytes(30) + whole[place + 30 :],
            "log line": whole + b"copied 1 file\n",
        }[harm]
        reads, warnings = read_all(b"".join(streams))
        lost = {read for part in parts for read in part} - set(reads)
        assert warnings and lost <= set(parts[harmed])


def test_streams_that_all_run_on_to_the_end_are_not_read_over_and_over():
    runs_on = gzip.compress(b"", mtime=0)[:10] + b"\0\xff\xff\0\0"  # the header of a stored block of 64 kB
    assert sum(map(len, decompress(iter([runs_on * 4000]), lambda problem: None))) <= 2 * len(runs_on) * 4000


def test_a_wrong_check_sum_loses_no_read():
    packed = gzip.compress(FIRST)
    reads, warnings = read_all(packed[:-8] + bytes(4) + packed[-4:] + gzip.compress(SECOND))
    assert (reads, "check-sum" in warnings[0]) == (READS, True)


@pytest.mark.parametrize("content", [FASTQ.encode(), bam(READS)], ids=["FASTQ", "BAM"])
def test_bgzf_without_its_end(content):
    reads, warnings = read_all(bgzf(content)[:-28])
    assert (reads, "end-of-file marker" in warnings[0]) == (READS, True)


@pytest.mark.parametrize("write", [sam, bam])
def test_flags_and_odd_records(write):
    assert read_all(write(["", *READS, ""])) == (READS, [])
    assert read_all(write(READS, 0x904)) == (READS, [])
    assert read_all(write(READS, 0x10))[0] == list(map(reverse_complement, READS))
    mixed = gzip.compress(write(READS, 0) + write(READS, 0x100)[len(write([])) :])
    assert read_all(mixed) == (READS, [])
    reads, warnings = read_all(write(["AC=T" * 10], 0))
    assert (reads, "written as =" in warnings[0]) == (["ACNT" * 10], True)


def test_sam_as_saved():
    for content in (sam(READS, header=""), sam(READS).replace(b"\n", b"\r\n"), sam(READS).decode().encode("utf-16")):
        assert read_all(content) == (READS, [])
    reads, warnings = read_all(sam(READS)[:-100])
    assert (reads, "line 42: this is no whole SAM record" in warnings[0]) == (READS[:-1], True)


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
def test_what_samtools_writes(here):
    (here / "a.fq").write_text(FASTQ)
    shell("samtools import -0 a.fq -o a.bam && samtools view -h a.bam > a.sam && samtools view -C a.bam > a.cram")
    assert read_all(here / "a.bam") == read_all(here / "a.sam") == (READS, [])
    assert "samtools fastq a.cram" in shell("dloco decode a.cram", expect=2).stderr
