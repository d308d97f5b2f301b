"""Primer pairs, written as they stand on the strand, 5' to 3'."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError

PRESETS = {
    "truseq": ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"),
    "nextera": ("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"),
}
PRIMER_LENGTHS = range(8, 201)
_LONGEST_HOMOPOLYMER = 4
_GC_SHARES = (0.3, 0.7)
_SHORTEST_IN_PCR = 15
_TELLING_BASES = 18
"""From the outer end of a known flank: TruSeq's two share the rest."""


def clean_letters(text: str) -> str:
    """Takes the letters out of a sequence as it may be pasted from a paper or an order form: 5'-acg tac-3'."""
    return re.sub(r"^5['′’]-?|-?3['′’]$|\s", "", text.strip()).upper().replace("U", "T")  # noqa: RUF001


def parse_primers(primers: str | Sequence[str]) -> tuple[str, str]:
    """Takes a preset's name, or the forward and reverse primers, and checks them."""
    if isinstance(primers, str) and primers.lower() in PRESETS:
        return PRESETS[primers.lower()]
    if isinstance(primers, str) and primers.count(",") == 1:
        primers = primers.split(",")
    if not isinstance(primers, list | tuple) or len(primers) != 2 or not all(isinstance(p, str) for p in primers):
        raise OptionError(f"primers must be two sequences or a preset ({', '.join(PRESETS)}), not {primers!r}")
    forward, reverse = map(clean_letters, primers)
    for primer in (forward, reverse):
        if not re.fullmatch("[ACGT]*", primer) or len(primer) not in PRIMER_LENGTHS:
            raise OptionError(
                f"the primer {primer!r} must be {PRIMER_LENGTHS[0]} to {PRIMER_LENGTHS[-1]} of the letters A, C, G "
                f"and T; or name a preset ({', '.join(PRESETS)})"
            )
    return forward, reverse


@cache
def shipped_pairs() -> tuple[tuple[str, str], ...]:
    """The primers for pools, as they stand on the strand."""
    from dloco_cli.base.sequences import reverse_complement

    lines = (configs_folder() / "primer-pairs.txt").read_text().splitlines()
    ordered = (line.split() for line in lines if not line.startswith("#"))
    return tuple((forward, reverse_complement(reverse)) for forward, reverse in ordered)


def primer_warnings(forward: str, reverse: str) -> Iterator[str]:
    """Says what about these primers would fail in PCR."""
    from dloco_cli.base.sequences import reverse_complement

    for primer in (forward, reverse):
        gc = sum(map(primer.count, "GC")) / len(primer)
        if homopolymer := re.search(rf"(.)\1{{{_LONGEST_HOMOPOLYMER},}}", primer):
            yield f"the primer {primer} has the run {homopolymer[0]}, on which PCR slips; choose one with shorter runs"
        if not _GC_SHARES[0] <= gc <= _GC_SHARES[1]:
            yield f"the primer {primer} has {gc:.0%} GC, which is too extreme for PCR; choose one with 40 to 60%"
        if len(primer) < _SHORTEST_IN_PCR:
            yield f"the primer {primer} is too short to bind in PCR; choose one of about 20 bases"
    for _, known in (*PRESETS.values(), *shipped_pairs()):
        if reverse_complement(known)[:_TELLING_BASES] in reverse:
            yield (
                f"{reverse} is a PCR primer as it is ordered, but --primers takes it as it stands on the strand: "
                f"give its reverse complement, {reverse_complement(reverse)}"
            )
