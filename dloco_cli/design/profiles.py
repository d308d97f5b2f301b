"""Profiles: the shape of a strand, and the defaults that go with it."""

import dataclasses
import os
import re
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from dloco_cli.archive.layout import MIN_MESSAGE_BITS
from dloco_cli.archive.plan import check_redundancy
from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import Books, numbers_of
from dloco_cli.code.codebook import MAX_K, MAX_LENGTH, compile_code
from dloco_cli.code.dloco import check_shape
from dloco_cli.code.ecdloco import BRIDGE, Code
from dloco_cli.code.r_values import smallest_r
from dloco_cli.code.table import residue_table
from dloco_cli.design.fitting import fit_code
from dloco_cli.design.primers import parse_primers
from dloco_cli.formats.streams import wide_encoding

_MAX_FILE_BYTES = 1 << 16
_SHORT_TEXT = 500
_NULLS = ("", "~", "null", "Null", "NULL")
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


def _whole_number(value: object) -> int:
    """Reads a number in decimal, whatever zeros it starts with. 49,981 is as we print it ourselves."""
    if not isinstance(value, str) or not re.fullmatch(r"\s*[+-]?(\d+|\d{1,3}([,_]\d{3})+|0x[\da-fA-F]+)\s*", value):
        raise ValueError
    return int(value.replace(",", ""), 16 if "x" in value else 10)


def _share(value: object) -> float:
    if not isinstance(value, str):
        raise ValueError
    return float(value.removesuffix("%")) / 100 if value.endswith("%") else float(value)


def _two_shares(value: object) -> tuple[float, float]:
    low, high = map(_share, value if isinstance(value, list) else ())
    return low, high


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError
    return value


def _primers(value: object) -> str | list[str]:
    return list(map(_text, value)) if isinstance(value, list) else _text(value)


_KEYS: dict[str, tuple[str, Callable[[object], object]]] = {
    **dict.fromkeys(("m", "ell", "K", "R", "length"), ("a whole number", _whole_number)),
    "redundancy": ("a number such as 0.2", _share),
    "gc": ("two numbers", _two_shares),
    "primers": ("a preset or two sequences", _primers),
    "description": ("text", _text),
}


def _checked(settings: object) -> dict[str, Any]:
    if not isinstance(settings, dict):
        raise OptionError("a profile is a YAML mapping, such as `m: 37`, `ell: 2` and `K: 5` on three lines")
    fields: dict[str, Any] = {
        _SPELLINGS.get(key, str(key)): value for key, value in settings.items() if value not in _NULLS
    }
    for key, value in fields.items():
        if key not in _KEYS:
            raise OptionError(f"unknown key {key!r}; the keys are {', '.join(_KEYS)}")
        kind, convert = _KEYS[key]
        try:
            fields[key] = convert(value)
        except ValueError:
            raise OptionError(f"{key} must be {kind}, not {reprlib.repr(value)}") from None
    if missing := [key for key in ("m", "ell", "K") if key not in fields]:
        raise OptionError(f"the key {missing[0]} is missing; a profile sets m, ell and K")
    if "length" in fields:
        fields["oligo_length"] = fields.pop("length")
    if "primers" in fields:
        fields["primers"] = parse_primers(fields["primers"])
    return fields


def _parse(text: str) -> object:
    """Parses YAML with every value as text, since it would take 047 for 39, and refuses a key that stands twice."""
    import yaml

    # The C parser is ten times as quick, but deep nesting would overflow its stack.
    loader = (getattr(yaml, "CBaseLoader", yaml.BaseLoader) if len(text) < _SHORT_TEXT else yaml.BaseLoader)(text)
    node = loader.get_single_node()
    if isinstance(node, yaml.MappingNode):
        keys = [_SPELLINGS.get(key.value, key.value) for key, _ in node.value if isinstance(key, yaml.ScalarNode)]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise OptionError(f"the key {twice[0]} stands twice; keep one")
    return node and loader.construct_document(node)


def _read(path: Path) -> dict[str, Any]:
    import yaml

    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
        if len(data) > _MAX_FILE_BYTES:
            raise OptionError(f"it is larger than the limit of {_MAX_FILE_BYTES:,} bytes, so it is no profile")
        # Only comments and the description can hold anything but ASCII, so an unknown code page does no harm.
        text = data.decode(wide_encoding(data) or "utf-8-sig", "replace").replace("\t", " ").replace("\xa0", " ")
        return {"name": path.stem, **_checked(_parse(text.rstrip("\x1a")))}
    except OSError as error:
        names = ", ".join(_shipped_paths())
        raise OptionError(f"no profile {str(path)!r} ({error.strerror}); give a YAML file or one of {names}") from error
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise OptionError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from error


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
