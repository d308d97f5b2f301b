"""Profiles: the shape of a strand, and the defaults that go with it."""

import dataclasses
import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.archive.plan import check_redundancy
from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError
from dloco_cli.base.settings import Keys, converted, read_settings, share, text, whole_number
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import Books, numbers_of
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH, compile_code
from dloco_cli.code.dloco import check_shape
from dloco_cli.code.ecdloco import BRIDGE, Code
from dloco_cli.code.r_values import smallest_r
from dloco_cli.code.table import residue_table
from dloco_cli.design.fitting import fit_code
from dloco_cli.design.primers import parse_primers

_SPELLINGS = {"l": "ell", "ℓ": "ell", "k": "K", "r": "R"}


@dataclass(frozen=True)
class Profile:
    """Strands of `K` concatenables of the code (`m`, `ell`, `R`). `load_profile` makes one from a name or a file."""

    m: int
    ell: int
    K: int
    R: int
    redundancy: float = 0.2
    gc: tuple[float, float] = (0.4, 0.6)
    primers: tuple[str, str] | None = None
    name: str = "custom"
    description: str = ""
    oligo_length: int | None = None
    """The `length` of its file: the most bases with the primers. The code is fitted to it again for other primers."""

    def __post_init__(self) -> None:
        if not 1 <= self.K <= MAX_K or self.length > MAX_LENGTH:
            raise OptionError(
                f"K must be from 1 to {MAX_K} and make a strand of at most {MAX_LENGTH} bases, unlike {self.K}"
            )
        if not 0 <= self.gc[0] <= self.gc[1] <= 1:
            raise OptionError(f"gc must be two rising shares from 0 to 1, such as [0.4, 0.6], not {list(self.gc)}")
        check_redundancy(self.redundancy)
        Code(self.m, self.ell, self.R)

    @property
    def code(self) -> Code:
        return Code(self.m, self.ell, self.R)

    @property
    def length(self) -> int:
        """Bases in a strand, primers aside."""
        return self.K * (self.m + BRIDGE)


ProfileLike = str | os.PathLike[str] | Profile


def codebook(profile: Profile) -> Codebook:
    """Compiles a profile's code for an archive, which needs room for an address in each strand."""
    if (bits := profile.K * profile.code.bits) < MIN_MESSAGE_BITS:
        raise OptionError(
            f"a strand of m = {profile.m}, K = {profile.K} carries {bits} bits, too small for an archive, "
            f"which needs {MIN_MESSAGE_BITS}. Raise m or K, or use --raw"
        )
    return compile_code(profile.code, profile.K)


def fit(profile: Profile, length: int, flank_bases: int) -> Profile:
    """The profile for oligos of at most `length` bases: the same ℓ, and codewords about as long."""
    m, K, R = fit_code(profile.m, profile.ell, length, flank_bases)
    name = profile.name if (m, K, R) == (profile.m, profile.K, profile.R) else "custom"
    return replace(profile, m=m, K=K, R=R, oligo_length=length, name=name)


def books_of(profile: Profile) -> Books:
    """The one profile that the user named, as a decode takes it."""
    return Books({profile.name: numbers_of(codebook(profile))})


def _two_shares(value: object) -> tuple[float, float]:
    low, high = map(share, value if isinstance(value, list) else ())
    return low, high


def _primers(value: object) -> str | list[str]:
    return list(map(text, value)) if isinstance(value, list) else text(value)


_KEYS: Keys = {
    **dict.fromkeys(("m", "ell", "K", "R", "length"), ("a whole number", whole_number)),
    "redundancy": ("a number such as 0.2", share),
    "gc": ("two numbers", _two_shares),
    "primers": ("a preset or two sequences", _primers),
    "description": ("text", text),
}


def _checked(settings: dict[str, object]) -> dict[str, Any]:
    fields = converted(settings, _KEYS)
    if missing := [key for key in ("m", "ell", "K") if key not in fields]:
        raise OptionError(f"the key {missing[0]} is missing; a profile sets m, ell and K")
    if "length" in fields:
        fields["oligo_length"] = fields.pop("length")
    if "primers" in fields:
        fields["primers"] = parse_primers(fields["primers"])
    return fields


def _read(path: Path) -> dict[str, Any]:
    try:
        example = "`m: 37`, `ell: 2` and `K: 5` on three lines"
        return {"name": path.stem, **_checked(read_settings(path, "profile", example, _SPELLINGS))}
    except OSError as error:
        names = ", ".join(_shipped_paths())
        raise OptionError(f"no profile {str(path)!r} ({error.strerror}); give a YAML file or one of {names}") from error
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from error


@cache
def _shipped_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(configs_folder().glob("*.yaml"))}


def shipped_books() -> Books:
    """The shipped profiles, as a decode takes them.

    Their files give the four numbers plainly, and a short decode would feel the wait for a YAML parser.
    """
    numbers = {}
    for name, path in _shipped_paths().items():
        found = dict(re.findall(r"^(m|ell|K|R): (\d+)", path.read_text("utf-8"), re.MULTILINE))
        numbers[name] = int(found["m"]), int(found["ell"]), int(found["K"]), int(found["R"])
    return Books(numbers)


def list_profiles() -> list[Profile]:
    """The shipped profiles, which `decode` recognises by itself."""
    return [Profile(**_read(path)) for path in _shipped_paths().values()]


def load_profile(
    profile: ProfileLike = "default",
    *,
    m: int | None = None,
    ell: int | None = None,
    K: int | None = None,
    R: int | None = None,
) -> Profile:
    """A shipped profile by name, or one from a YAML file, with overrides. A new `m` or `ell` gets its smallest R."""
    if isinstance(profile, Profile):
        fields = dataclasses.asdict(profile)
    else:
        fields = _read(_shipped_paths().get(str(profile)) or Path(profile))
    changes = {k: v for k, v in {"m": m, "ell": ell, "K": K, "R": R}.items() if v not in (None, fields.get(k))}
    if changes:
        stale = {"R": R} if {"m", "ell"} & changes.keys() else {}
        fields |= stale | changes | {"name": "custom", "description": "", "oligo_length": None}
    check_shape(fields["m"], fields["ell"])
    if fields.get("R") is None:
        fields["R"] = smallest_r(fields["m"], fields["ell"])
    loaded = Profile(**fields)
    if loaded.oligo_length is not None and not isinstance(profile, Profile):
        loaded = replace(fit(loaded, loaded.oligo_length, sum(map(len, loaded.primers or ()))), name=loaded.name)
    residue_table(loaded.m, loaded.ell, loaded.R)  # refuses an unsafe R
    return loaded
