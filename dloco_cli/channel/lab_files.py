"""A lab as a YAML file. docs/ordering.md describes its keys. Every later release must open version 1."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args

from dloco_cli.base.configs import configs_folder
from dloco_cli.base.errors import OptionError
from dloco_cli.base.settings import Keys, converted, read_settings, share, text, whole_number
from dloco_cli.channel.lab import Challenge, Lab, Model, Pilot, Synthesis, Texture

VERSION = 1
CONTEXTS = "nanopore-contexts"
MAX_DEPTH = 1_000_000
MAX_COPIES = 100_000
MAX_HALF_LIVES = 50
_ROUNDING = 0.02
"""By which the shares of `abundances` may miss 1. More, and a line has been lost."""

Key = tuple[str, Callable[[object], object]]


def _number(most: float, least: float = 0, parse: Callable[[object], float] = share) -> Key:
    def convert(value: object) -> float:
        if not least <= (number := parse(value)) <= most:
            raise ValueError
        return int(number) if float(number).is_integer() and number else number

    return f"a number from {least:g} to {most:,}", convert


def _one_of(choices: Mapping[str, object]) -> Key:
    def convert(value: object) -> object:
        if text(value).lower() not in choices:
            raise ValueError
        return choices[text(value).lower()]

    return f"one of {', '.join(choices)}", convert


def _weights(value: object) -> tuple[float, ...]:
    weights = tuple(map(share, value)) if isinstance(value, list) else ()
    if not all(0 <= weight < math.inf for weight in weights) or not sum(weights):
        raise ValueError
    return weights


def _mix(value: object) -> tuple[float, ...]:
    if len(mix := _weights(value)) != 3 or abs(sum(mix) - 1) > _ROUNDING:
        raise ValueError
    return mix


def _abundances(value: object) -> tuple[tuple[float, float], ...]:
    table = value if isinstance(value, dict) else {}
    abundances, shares = _weights(list(table)), _weights(list(table.values()))
    if abs(sum(shares) - 1) > _ROUNDING or not all(0 < abundance <= MAX_DEPTH for abundance in abundances):
        raise ValueError
    return tuple(zip(abundances, shares, strict=True))


_SHARE, _CHANCE, _FLAG = _number(1), _number(0.99), _one_of({"true": True, "false": False, "yes": True, "no": False})
_CHANNEL_KEYS: Keys = {
    "model": _one_of({model: model for model in get_args(Model)}),
    "depth": _number(MAX_DEPTH),
    **dict.fromkeys(("substitution", "insertion", "deletion", "synthesis_errors", "dropout"), _SHARE),
    "unevenness": _number(10),
    "foreign": _number(1000),
    **dict.fromkeys(("shuffle", "both_ways", "untrimmed"), _FLAG),
    "copies": _number(MAX_COPIES, 0.001),
    "half_lives": _number(MAX_HALF_LIVES),
}
_LAB_KEYS: Keys = {
    "description": ("text", text),
    "contexts": _one_of({CONTEXTS: CONTEXTS}),
    "molecules": _number(MAX_COPIES, 0.001),
    "is_broken": _FLAG,
}
_KEYS: Keys = {
    "version": ("a whole number", whole_number),
    **_CHANNEL_KEYS,
    **_LAB_KEYS,
    **dict.fromkeys(Texture._fields, _CHANCE),
    "read_spread": _number(10),
    **dict.fromkeys(Synthesis._fields, ("a list of weights", _weights)),
    "synthesis_mix": ("three shares that add up to 1", _mix),
    **dict.fromkeys(Challenge._fields, _SHARE),
    "pilot_designs": _number(1 << 32, 1, whole_number),
    "pilot_depth": _number(MAX_DEPTH, 0.001),
    "absent": _CHANCE,
    "abundances": ("lines of an abundance above 0 and its share, where the shares add up to 1", _abundances),
}
_NEEDED = ("version", "model", "depth", "substitution", "insertion", "deletion")
_NEEDED_IF_FITTED = (*Pilot._fields, "synthesis_errors", *Texture._fields, "foreign")
"""Any of these, lost from a file, would make its lab seem better than it is."""


class LabFile(NamedTuple):
    lab: Lab
    settings: dict[str, Any]
    """The fields of its `Channel`."""


@cache
def shipped_labs() -> dict[str, Path]:
    return {path.stem: path for path in sorted((configs_folder() / "labs").glob("*.yaml"))}


def _checked(settings: Mapping[str, object]) -> dict[str, Any]:
    version = converted({key: settings[key] for key in settings.keys() & {"version"}}, _KEYS).get("version", VERSION)
    if version != VERSION:
        raise OptionError(f"its version is {version}, and this dloco reads only {VERSION}; install a newer one")
    fields, needed = converted(settings, _KEYS), list(_NEEDED)
    needed += _NEEDED_IF_FITTED if fields.keys() & set(Pilot._fields) else ()
    needed += Challenge._fields if fields.keys() & set(Challenge._fields) else ()
    if missing := [key for key in needed if key not in fields]:
        raise OptionError(f"the key {missing[0]} is missing; put it back, or run `dloco calibrate` again")
    return fields


def read_lab(lab: str | os.PathLike[str]) -> LabFile:
    """A shipped lab by its name, or any by its path."""
    try:
        path = shipped_labs().get(str(lab)) or Path(lab)
        fields = _checked(read_settings(path, "lab", "`dloco calibrate` writes", {}))
    except OSError as error:
        names = ", ".join(shipped_labs())
        raise OptionError(f"no lab {str(lab)!r} ({error.strerror}); give a YAML file or one of {names}") from error
    except OptionError as error:
        raise OptionError(f"{lab}: {error}") from error

    def own(keys: Iterable[str]) -> dict[str, Any]:
        return {key: fields[key] for key in keys if key in fields}

    traits = Lab(
        name=os.fspath(lab),
        texture=Texture(**own(Texture._fields)),
        synthesis=Synthesis(**own(Synthesis._fields)),
        challenge=Challenge(**own(Challenge._fields)) if own(Challenge._fields) else None,
        pilot=Pilot(**own(Pilot._fields)) if own(Pilot._fields) else None,
        **own(_LAB_KEYS),
    )
    return LabFile(traits, own(_CHANNEL_KEYS))


def _written(value: object) -> str:
    if isinstance(value, bool | str):
        return json.dumps(value) if isinstance(value, bool) or " " in value else value
    if isinstance(value, tuple):
        is_table = isinstance(value[0], tuple)
        return (
            "".join(f"\n  {_written(a)}: {_written(b)}" for a, b in value)
            if is_table
            else f"[{', '.join(map(_written, value))}]"
        )
    assert isinstance(value, int | float)
    return str(value) if isinstance(value, int) else f"{float(f'{value:.3g}'):.8f}".rstrip("0").rstrip(".")


_SECTIONS = {
    "A lab for `dloco plan --lab`, fitted by `dloco calibrate`.": (
        "version",
        "description",
        "pilot_designs",
        "pilot_depth",
    ),
    "The share of oligos that were never there. Then, of the others, each abundance against the mean with its share.": (
        "absent",
        "abundances",
    ),
    "Errors a base that a molecule's reads share; their mix (substituted, inserted, deleted); an oligo's molecules.": (
        "synthesis_errors",
        "synthesis_mix",
        "molecules",
    ),
    "Errors a base that each read has by itself, and how they clump.": (
        "model",
        "contexts",
        "substitution",
        "insertion",
        "deletion",
        *Texture._fields,
    ),
    "Junk reads for each true one, what reads look like, and the depth if none is given.": (
        "foreign",
        "shuffle",
        "both_ways",
        "untrimmed",
        "depth",
    ),
}


def lab_text(file: LabFile) -> str:
    """The file of a fitted lab."""
    lab = file.lab
    assert lab.pilot
    fields = (
        {"version": VERSION}
        | file.settings
        | vars(lab)
        | lab.texture._asdict()
        | lab.synthesis._asdict()
        | lab.pilot._asdict()
    )
    sections = (
        "\n".join([f"# {comment}", *(f"{key}: {_written(fields[key])}" for key in keys if fields[key] is not None)])
        for comment, keys in _SECTIONS.items()
    )
    return "\n\n".join(sections).replace(": \n", ":\n") + "\n"
