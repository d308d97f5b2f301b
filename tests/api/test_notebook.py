import io
from dataclasses import replace
from pathlib import Path

import dnaio
import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from helpers import paired, random_bytes

import dloco_cli as dloco
from dloco_cli.api.endpoints import as_sources
from dloco_cli.base.sequences import reverse_complement

DATA = random_bytes(1500)
OLIGOS = dloco.encode_oligos(DATA, primers="truseq")


def alignments(path):
    """Every other one as if it had aligned to the opposite strand, and each with a secondary record."""
    for number, record in enumerate(dnaio.open(path)):
        for flag in (16 * (number % 2), 256):
            read, is_turned = pysam.AlignedSegment(), flag == 16
            read.query_name, read.flag = record.name, flag
            read.query_sequence = reverse_complement(record.sequence) if is_turned else record.sequence
            read.query_qualities = pysam.qualitystring_to_array(record.qualities[:: -1 if is_turned else 1])
            yield read


@pytest.mark.parametrize(
    "records",
    [
        lambda path: SeqIO.parse(path, "fastq"),
        lambda path: SeqIO.to_dict(SeqIO.parse(path, "fastq")),
        dnaio.open,
        lambda path: list(dnaio.open(path)),
        lambda path: pysam.FastxFile(path, persist=False),
        alignments,
    ],
)
def test_records_are_their_file(here, records):
    dloco.inject_errors(OLIGOS, "reads.fq", replace(dloco.Channel.preset("nanopore-r9"), depth=8))
    (file,) = as_sources(records("reads.fq"))
    assert file.read() == Path("reads.fq").read_bytes()
    assert dloco.decode_bytes(records("reads.fq")) == DATA


@pytest.mark.parametrize(
    "shape",
    [
        list,
        tuple,
        set,
        iter,
        "\n".join,
        lambda texts: map(Seq, texts),
        lambda texts: [SeqRecord(Seq(text)) for text in texts],
    ],
)
def test_sequences_of_any_shape(shape):
    report = dloco.inspect(shape(["ACGT", *OLIGOS]))
    assert report.recovered and report.reads_seen == len(OLIGOS) + 1


def test_pairs(here):
    for name, content in zip("12", paired(OLIGOS, dloco.Channel.preset("illumina")), strict=True):
        Path(name).write_bytes(content)
    firsts, seconds = ([record.sequence for record in dnaio.open(name)] for name in "12")
    for reads in (dnaio.open("1", "2"), zip(firsts, seconds, strict=True), [firsts, seconds], [dnaio.open("1"), "2"]):
        assert dloco.decode_bytes(reads) == DATA


def test_failures_and_warnings_are_not_lost():
    with pytest.raises(dloco.RecoveryError):
        dloco.decode_bytes(OLIGOS[:20])
    with pytest.warns(match="the sequences: line"):
        assert dloco.decode_bytes([*OLIGOS, "not DNA, this"]) == DATA
    with pytest.raises(dloco.InputError, match="float stands among"):
        dloco.decode_bytes([*OLIGOS, float("nan")])
    with pytest.warns(match="compress"):
        dloco.encode_oligos(bytes(3000))


def test_oligos_are_those_of_encode():
    dloco.encode(DATA, sheet := io.BytesIO(), primers="truseq", format="txt")
    assert sheet.getvalue().decode().split() == OLIGOS and dloco.check(OLIGOS).passed


def test_a_report_in_jupyter():
    page = replace(dloco.inspect(OLIGOS), warnings=["<b>x"])._repr_html_()
    assert (
        "Recovered 1,500 bytes" in page and "best_margin" in page and "&lt;b&gt;x" in page and "histogram" not in page
    )
    assert "Not recovered" in dloco.inspect(OLIGOS[:20])._repr_html_()
