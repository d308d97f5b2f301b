"""Tells what a file is from its first bytes. Its name only helps to say why it was not used."""

import re
import shlex
from itertools import dropwhile, pairwise
from typing import Literal

from dloco_cli.base.errors import InputError
from dloco_cli.work.task_files import MAGIC

Kind = Literal["records", "lines", "sheet", "sam", "bam", "container"]
"""Records are those of FASTA or FASTQ. A container is a tar or zip file, a workbook too."""

_ACCEPTED = (
    "dloco reads FASTA, FASTQ, SAM, BAM, one sequence a line, and CSV, TSV or .xlsx with a column of sequences, "
    "also in tar and zip files"
)
_BASECALL = "basecall it to FASTQ first"
_CONVERT = "turn the run into FASTQ with BCL Convert or bcl2fastq first"
_UNPACK = "unpack it and give the folder"
_OTHER_READS = {
    b"CRAM": "a CRAM file; convert it with `samtools fastq {} > reads.fastq` (and `--reference` if it is aligned)",
    b"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    b"Rar!": f"a RAR archive; {_UNPACK}",
    b"\x1f\x9d": "packed by `compress`; unpack it with `gzip -d {}`",
    b"\x04\x22\x4d\x18": "packed by lz4; unpack it with `lz4 -d {}`",
    b"ABIF": "a Sanger trace (AB1); export it as FASTA",
    b".sff": "an SFF file; convert it to FASTQ",
    b"NCBI.sra": "an SRA archive; convert it with `fasterq-dump {}`",
}
_NO_READS = {
    b"\x89HDF": f"FAST5 (HDF5) signal data; {_BASECALL}",
    b"\x8bPOD": f"POD5 signal data; {_BASECALL}",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel or Word file; save the sheet as .xlsx or CSV",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"\x7fELF": "a program",
    b"BLOW5": f"BLOW5 signal data; {_BASECALL}",
    **dict.fromkeys((b"BAI\1", b"CSI\1", b"TBI\1", b"PBI\1"), "the index of a BAM file; give the BAM file itself"),
    b"PAR1": "a Parquet table",
    MAGIC: "a file of a work folder; give that folder with --work",
}
_NAMED_BINARIES = {
    r"\.(c?bcl|bci|filter|c?locs)(\.(gz|bgzf))?$": f"one of Illumina's raw files; {_CONVERT}",
    r"MetricsOut\.bin$": "Illumina's InterOp metrics; give the FASTQ files",
    r"\.ora$": "packed by Illumina's ORA; unpack it with `orad`",
    r"\.(gpg|pgp|enc|c4gh|age)$": "encrypted; decrypt it first",
}
"""Files whose first bytes tell nothing."""
_NOT_THE_READS = "give the reads, or the run's folder"
_SAMPLE_SHEET = "a sample sheet; give it to `dloco batch`, or give the reads"
_TEXT = {
    rb"(?i)\"?\[(header|reads|settings|(bclconvert_)?(data|settings))\]": _SAMPLE_SHEET,
    rb"(?i)(?!.*seq)\"?sample(_?id|_name)?\"?[,;\t].*\b(fastq_1|reads|index)\b": _SAMPLE_SHEET,
    rb"(?=.*\b(flow_cell_id|position_id)\b)(?=.*\b(kit|alias)\b).*,": _SAMPLE_SHEET,
    rb"Lane,(SampleID|Sample_ID|index)|RGID,RGSM": f"a report of Illumina's demultiplexing; {_NOT_THE_READS}",
    rb"(?=.*\bread_id\t)(?=.*\bsequence_length_template\b)": f"MinKNOW's list of reads; {_NOT_THE_READS}",
    rb"(instrument|protocol|position)=": f"MinKNOW's summary of a run; {_NOT_THE_READS}",
    rb"[0-9a-f]{32}([0-9a-f]{8}|[0-9a-f]{32})?( [ *]|$)|(MD5|SHA\d+) ?\(": f"a list of checksums; {_NOT_THE_READS}",
    rb">>Basic Statistics": f"a report of FastQC; {_NOT_THE_READS}",
    rb"\S+(\t\d+){4,5}$": "the index of a FASTA or FASTQ file; give that file itself",
    rb"(LOCUS|ID) {3}": "a GenBank or EMBL record; export it as FASTA",
    rb"\{\\rtf": "rich text (RTF); save it as plain text",
    rb"<[?!a-zA-Z]": "HTML or XML",
    rb"\{|\[\s*[\[{\"]": "JSON",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_COMMENT = (b";", b"#", b"!", b"==")
_NAMED_ROW = re.compile(rb"[>@][^,;\t]*[,;\t].*[ACGTUacgtu]{20}")
_WRAPPED_AT = (50, 60, 70, 80, 100)
_LONGEST_SANGER_FILE = 5000
"""Bytes. A Sanger read has up to about 2,000 bases."""
_NUCLEOTIDES = b"ACGTUNacgtun"
_BARE = re.compile(rb"[ACGTUNRYSWKMBDHV.\s]{12,}", re.IGNORECASE)
_SAM_LINE = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t|[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t([^\t]+\t){2}\d+\t-?\d+\t")
_NAME_OF_READS = re.compile(
    r"\.(f(ast)?[aq]|fna|fas|u?bam|sam|cram|sra|tar|tgz|zip)(\.(b?gz|gzip|bz2|xz|zstd?|z|ora|gpg|enc))*"
    r"(\.(part|partial|filepart|crdownload|tmp))?$",
    re.IGNORECASE,
)


class NotSequencesError(InputError):
    """A file of some other kind, which a run folder may hold without harm unless it `holds_reads`."""

    def __init__(self, what: str, holds_reads: bool = False) -> None:
        super().__init__(f"this seems to be {what}. {_ACCEPTED}")
        self.what, self.holds_reads = what, holds_reads


def is_named_like_reads(name: str) -> bool:
    return _NAME_OF_READS.search(name) is not None and not is_resource_fork(name)


def is_resource_fork(name: str) -> bool:
    """macOS puts one beside each file that it copies or packs."""
    return name.rpartition("/")[2].startswith("._")


def why_skipped(name: str, error: InputError, kinds_met: set[str] | None = None) -> str | None:
    """The warning for a file in a folder or a container that is passed over, or None if nobody would miss it.

    Reads of a kind that is not read get one warning, however many files they have. `kinds_met` keeps track of that.
    """
    if not isinstance(error, NotSequencesError):
        return f"the file is skipped: {error}"
    if error.holds_reads and kinds_met is not None:
        if (kind := re.split("[;,]", error.what)[0]) in kinds_met:
            return None
        kinds_met.add(kind)
        return f"the file is skipped: it seems to be {error.what}. Any others of its kind are skipped too"
    is_missed = error.holds_reads or is_named_like_reads(name)
    return f"the file is skipped: it seems to be {error.what}" if is_missed else None


def is_tar(head: bytes) -> bool:
    """The oldest tar files, and those that start with a volume label, have only their header's check-sum to show."""
    stated = re.fullmatch(rb" *([0-7]+)[ \0]+", head[148:156])
    has_sum = stated is not None and int(stated[1], 8) == sum(head[:148]) + sum(b" " * 8) + sum(head[156:512])
    return (has_sum or head[257:262] == b"ustar") and b"\0" in head[:257]


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08"))


def refuse_other_binary(head: bytes, name: str) -> None:
    for magic, what in (_OTHER_READS | _NO_READS).items():
        if head.startswith(magic):
            raise NotSequencesError(what.format(shlex.quote(name)), holds_reads=magic in _OTHER_READS)


def _lines(head: bytes) -> list[bytes]:
    lines = (line.strip() for line in head.removeprefix(b"\xef\xbb\xbf").split(b"\n", 2000)[:2000])
    return [line for line in lines if line and not line.startswith(_COMMENT)]


def is_sam(head: bytes) -> bool:
    return _SAM_LINE.match(head.removeprefix(b"\xef\xbb\xbf").lstrip()) is not None


def is_binary(head: bytes) -> bool:
    return len(re.findall(rb"[\0-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 20


def _describe_text(head: bytes, name: str) -> str | None:
    lines = _lines(head)
    if head.startswith((b"#slow5_version", b"##fileformat=VCF")):
        return f"SLOW5 signal data; {_BASECALL}" if head[1:2] == b"s" else f"a VCF file of variants; {_NOT_THE_READS}"
    if not lines:
        return None
    for start, what in _TEXT.items():
        if re.match(start, lines[0]):
            return what
    if is_binary(head):
        if named := [what for suffix, what in _NAMED_BINARIES.items() if re.search(suffix, name)]:
            return named[0]
        return "binary data (join the parts of a split file with `cat`; to store a file in DNA, use `dloco encode`)"
    if not lines[0].startswith(b"@") and (records := list(dropwhile(lambda line: not line.startswith(b">"), lines))):
        body = b"".join(line for line in records if not line.startswith(b">"))[:20_000]
        if body and not re.search(rb"[^\d\s]", body):
            return "a file of quality scores (QUAL); give the FASTA that goes with it"
        if b"\n+" not in head and len(body.translate(None, _NUCLEOTIDES + b"-. 0123456789")) > 0.55 * len(body):
            return "a FASTA of proteins, not of DNA"
    return None


def refuse_other_text(head: bytes, name: str) -> None:
    if what := _describe_text(head, name):
        raise NotSequencesError(what, holds_reads=what.startswith("a GenBank"))


def text_kind(head: bytes) -> Kind:
    """FASTA and FASTQ may start with a preamble, or in the middle of a record if the file was split."""
    lines = _lines(head)
    if lines and all(map(_NAMED_ROW.match, lines[:2])):  # a FASTA's names, pasted into a sheet
        return "sheet"
    if not lines or lines[0].startswith((b">", b"@")):
        return "records"
    for line, following in pairwise(lines[:50]):
        if line.startswith((b">", b"@")) and _BARE.fullmatch(following):
            return "records"
    return "lines" if _BARE.fullmatch(lines[0]) else "sheet"


def is_one_wrapped_read(head: bytes, name: str) -> bool:
    """Whether bare lines are one Sanger read: a short file, wrapped at a usual width, with a shorter last line.

    If the last line happens to be full, only the name tells it from a few strands.
    """
    *full, last = [len(line.replace(b" ", b"")) for line in _lines(head[:_LONGEST_SANGER_FILE])] or [0]
    if len(head) > _LONGEST_SANGER_FILE or len(set(full)) != 1 or last > full[0]:
        return False
    is_named_so = name.lower().removesuffix(".gz").endswith(".seq") and full[0] <= _WRAPPED_AT[-1]
    return is_named_so or (full[0] in _WRAPPED_AT and len(full) > 1 and last < full[0])


def holds_dna(head: bytes, kind: Kind) -> bool:
    """A stricter test, for files that the user did not name. Sheets may hold bases in spaced groups."""
    pattern = rb"[>@].*\n[ACGTUNacgtun]{6}" if kind == "records" else rb"(?:[ACGTUNacgtun][ *]?){40}"
    return re.search(pattern + rb"|[ACGTUNacgtun]{40}", head) is not None
