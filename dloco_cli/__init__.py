"""Store files in DNA with EC D-LOCO codes, and get them back from raw sequencer output.

The names in `__all__` are the public API; the modules behind them may change. They load on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dloco_cli.api.decode_all import Collection, decode_all
    from dloco_cli.api.decoding import decode, inspect
    from dloco_cli.api.encoding import Pool, encode
    from dloco_cli.api.pooling import pool
    from dloco_cli.api.raw import decode_raw, encode_raw
    from dloco_cli.api.simulation import Injected, Outcome, inject_errors, simulate
    from dloco_cli.base.errors import DlocoError, InputError, OptionError
    from dloco_cli.channel.model import Channel
    from dloco_cli.code.ecdloco import Code, Decoded
    from dloco_cli.code.redundancy import find_collision, find_r
    from dloco_cli.design.profiles import Profile, list_profiles, load_profile
    from dloco_cli.diagnosis.report import ArchiveSighting, RecoveryError, Report

__version__ = "1.1.0"
__all__ = [
    "ArchiveSighting",
    "Channel",
    "Code",
    "Collection",
    "Decoded",
    "DlocoError",
    "Injected",
    "InputError",
    "OptionError",
    "Outcome",
    "Pool",
    "Profile",
    "RecoveryError",
    "Report",
    "decode",
    "decode_all",
    "decode_raw",
    "encode",
    "encode_raw",
    "find_collision",
    "find_r",
    "inject_errors",
    "inspect",
    "list_profiles",
    "load_profile",
    "pool",
    "simulate",
]
_HOMES = {
    "base.errors": ("DlocoError", "InputError", "OptionError"),
    "channel.model": ("Channel",),
    "code.ecdloco": ("Code", "Decoded"),
    "code.redundancy": ("find_collision", "find_r"),
    "api.decode_all": ("Collection", "decode_all"),
    "api.decoding": ("decode", "inspect"),
    "api.encoding": ("Pool", "encode"),
    "api.pooling": ("pool",),
    "design.profiles": ("Profile", "list_profiles", "load_profile"),
    "api.raw": ("decode_raw", "encode_raw"),
    "diagnosis.report": ("ArchiveSighting", "RecoveryError", "Report"),
    "api.simulation": ("Injected", "Outcome", "inject_errors", "simulate"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
