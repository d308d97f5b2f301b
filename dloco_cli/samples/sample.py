"""One sample of a batch, and the name of its files."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

_LONGEST_NAME = 50
"""Characters of up to four bytes each, which leaves room in a file's name for a mark and a suffix."""


@dataclass(kw_only=True)
class Sample:
    name: str
    place: str = ""
    """In the sheet."""
    named: list[Path] = field(default_factory=list)
    """Files that must be reads."""
    found: list[Path] = field(default_factory=list)
    """Files of a folder or a glob, of which only the reads count."""
    notes: list[str] = field(default_factory=list)
    """On what was sought in vain."""
    orders: list[Path] = field(default_factory=list)
    primers: tuple[str, str] | None = None
    expected: list[str] = field(default_factory=list)
    """The SHA-256 of its file, or of each that it may be. Empty if any will do."""


def safe_names(names: Sequence[str]) -> list[str]:
    """For files. A name that has to be changed, or that some disks cannot tell from another, gets a mark of its own."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold()

    def safe(name: str) -> str:
        plain = re.sub(r"[^\w.-]|^[.-]|(?<=_)mqc", "_", name)[:_LONGEST_NAME]  # MultiQC takes any *_mqc.* for its own
        is_clear = plain == name and counts[folded(name)] == 1 and not re.search("-[0-9a-f]{12}$", folded(name))
        return (
            name if is_clear else f"{plain}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:12]}"
        )

    counts = Counter(map(folded, names))
    return list(map(safe, names))
