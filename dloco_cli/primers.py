"""Primer pairs, written as they stand on the strand, 5' to 3'."""

import re
from collections.abc import Sequence

from dloco_cli.base.errors import OptionError

PRESETS = {
    "truseq": ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"),
    "nextera": ("TCGTCGGCAGCGTCAGATGTGTATAAGAGACAG", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"),
}
_LENGTHS = range(8, 201)


def clean_letters(text: str) -> str:
    """A sequence as it may be pasted from a paper or an order form: 5'-acg tac-3'."""
    return re.sub(r"^5['′’]-?|-?3['′’]$|\s", "", text.strip()).upper().replace("U", "T")  # noqa: RUF001


def parse_primers(primers: str | Sequence[str]) -> tuple[str, str]:
    """A preset's name, or the forward and reverse primers."""
    if isinstance(primers, str) and primers.lower() in PRESETS:
        return PRESETS[primers.lower()]
    if isinstance(primers, str) and primers.count(",") == 1:
        primers = primers.split(",")
    if not isinstance(primers, list | tuple) or len(primers) != 2 or not all(isinstance(p, str) for p in primers):
        raise OptionError(f"primers must be two sequences or a preset ({', '.join(PRESETS)}), not {primers!r}")
    forward, reverse = map(clean_letters, primers)
    for primer in (forward, reverse):
        if not re.fullmatch("[ACGT]*", primer) or len(primer) not in _LENGTHS:
            raise OptionError(
                f"the primer {primer!r} must be {_LENGTHS[0]} to {_LENGTHS[-1]} of the letters A, C, G and T; "
                f"or name a preset ({', '.join(PRESETS)})"
            )
    return forward, reverse
