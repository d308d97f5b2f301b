"""Small YAML files that people write and edit: profiles and labs."""

import re
import reprlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dloco_cli.base.errors import OptionError
from dloco_cli.base.texts import wide_encoding

Keys = Mapping[str, tuple[str, Callable[[object], object]]]
"""For each key: what its value must be, in words, and what turns it into that or raises `ValueError`."""

_MAX_FILE_BYTES = 1 << 16
_SHORT_TEXT = 500
_NULLS = ("", "~", "null", "Null", "NULL")


def whole_number(value: object) -> int:
    """Reads a number in decimal, whatever zeros it starts with. 49,981 is as we print it ourselves."""
    if not isinstance(value, str) or not re.fullmatch(r"\s*[+-]?(\d+|\d{1,3}([,_]\d{3})+|0x[\da-fA-F]+)\s*", value):
        raise ValueError
    return int(value.replace(",", ""), 16 if "x" in value else 10)


def share(value: object) -> float:
    if not isinstance(value, str):
        raise ValueError
    return float(value.removesuffix("%")) / 100 if value.endswith("%") else float(value)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError
    return value


def _parse(content: str, spellings: Mapping[str, str]) -> object:
    """Parses YAML with every value as text, since it would take 047 for 39, and refuses a key that stands twice."""
    import yaml

    # The C parser is ten times as quick, but deep nesting would overflow its stack.
    kind = getattr(yaml, "CBaseLoader", yaml.BaseLoader) if len(content) < _SHORT_TEXT else yaml.BaseLoader
    loader = kind(content)
    node = loader.get_single_node()
    if isinstance(node, yaml.MappingNode):
        keys = [spellings.get(key.value, key.value) for key, _ in node.value if isinstance(key, yaml.ScalarNode)]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise OptionError(f"the key {twice[0]} stands twice; keep one")
    return node and loader.construct_document(node)


def read_settings(path: Path, what: str, example: str, spellings: Mapping[str, str]) -> dict[str, object]:
    """The keys of a file that have a value, which is still text. Passes an `OSError` on."""
    import yaml

    with path.open("rb") as file:
        data = file.read(_MAX_FILE_BYTES + 1)
    if len(data) > _MAX_FILE_BYTES:
        raise OptionError(f"it is larger than the limit of {_MAX_FILE_BYTES:,} bytes, so it is no {what}")
    # Only comments and the description can hold anything but ASCII, so an unknown code page does no harm.
    content = data.decode(wide_encoding(data) or "utf-8-sig", "replace").replace("\t", " ").replace("\xa0", " ")
    try:
        settings = _parse(content.rstrip("\x1a"), spellings)
    except OptionError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "context_mark", None) or getattr(error, "problem_mark", None)
        keys = re.findall(r"^(\w+):", "\n".join(content.split("\n")[: mark.line + 1]), re.MULTILINE) if mark else []
        near = f" near the key {keys[-1]}" if keys else ""
        raise OptionError(f"not valid YAML{near}: {' '.join(str(error).split())}") from error
    if not isinstance(settings, dict):
        raise OptionError(f"a {what} is a YAML mapping, such as {example}")
    return {spellings.get(key, str(key)): value for key, value in settings.items() if value not in _NULLS}


def converted(settings: Mapping[str, object], keys: Keys) -> dict[str, Any]:
    fields = {}
    for key, value in settings.items():
        if key not in keys:
            raise OptionError(f"unknown key {key!r}; the keys are {', '.join(keys)}")
        kind, convert = keys[key]
        try:
            fields[key] = convert(value)
        except ValueError:
            raise OptionError(f"{key} must be {kind}, not {reprlib.repr(value)}") from None
    return fields
