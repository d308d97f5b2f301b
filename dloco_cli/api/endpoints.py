"""Where the API's bytes come from and go to: a path or an open binary file."""

import contextlib
import hashlib
import io
import os
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, cast

from dloco_cli.base.atomic import atomic_write
from dloco_cli.base.errors import InputError, OptionError
from dloco_cli.base.paths import real_path
from dloco_cli.formats.in_memory import as_file, is_pair, is_read
from dloco_cli.formats.unpacking.compression import COMPRESSIONS
from dloco_cli.formats.unpacking.streams import Source
from dloco_cli.work.spool import Scratch
from dloco_cli.work.workers import Workers

Target = Source
Content = bytes | bytearray | memoryview
Reads = Source | Content | Iterable[Any]
"""Paths, open files or their bytes; or sequences in memory, as strings or records."""
_PROBED_ITEMS = 1000
"""Strings that may be too short to be told from a file's name, before one shows that all are sequences."""


def as_source(content: Source | Content) -> Source:
    """Takes a path, an open file or bytes as something to read from."""
    if isinstance(content, Content):
        return io.BytesIO(content)
    if isinstance(content, io.TextIOBase) or not (isinstance(content, str | os.PathLike) or hasattr(content, "read")):
        raise OptionError(f"give a path, bytes, or a file that is open in binary mode, not {type(content).__name__}")
    return content


def as_sources(reads: Reads) -> list[Source]:
    """Takes one input or many as a list of things to read from. Sequences in memory become one of those."""
    if is_read(reads):
        return [as_file(reads.splitlines() if isinstance(reads, str) else [reads], [])]
    if isinstance(reads, str | Content) or hasattr(reads, "read") or not isinstance(reads, Iterable):
        return [as_source(cast("Source", reads))]
    items, probed = iter(reads.values() if isinstance(reads, Mapping) else reads), []
    for item in islice(items, _PROBED_ITEMS):
        probed.append(item)
        if is_read(item) or is_pair(item):
            return [as_file(chain(probed, items), reads)]
        if not isinstance(item, str):
            break
    return [source for item in chain(probed, items) for source in as_sources(item)]


def _identity(file: object) -> object:
    """Equal for two names of one regular file, whether or not it exists yet. None for anything else."""
    try:
        status = Path(file).stat() if isinstance(file, str | os.PathLike) else os.fstat(file.fileno())  # type: ignore[attr-defined]
    except (OSError, AttributeError, ValueError):
        return os.path.realpath(file) if isinstance(file, str | os.PathLike) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def refuse_overlap(inputs: Sequence[object], outputs: Sequence[object]) -> None:
    """Refuses an output that is also an input, a sequence file in an input folder, or another output."""
    taken = dict.fromkeys(map(_identity, inputs), "an input")
    folders = [real_path(path) for path in inputs if isinstance(path, str | os.PathLike) and Path(path).is_dir()]
    for output in outputs:
        if folders and isinstance(output, str | os.PathLike):
            path = real_path(output)
            from dloco_cli.formats.input_file import is_sequence_file  # which the encoder need not wait for

            if any(folder in path.parents for folder in folders) and is_sequence_file(path):
                taken[_identity(output)] = "an input"
        if (identity := _identity(output)) is not None:
            if identity in taken:
                name = output if isinstance(output, str | os.PathLike) else "the output"
                raise OptionError(f"{name} is also {taken[identity]}, and would be written over; choose another name")
            taken[identity] = "another output"


@contextlib.contextmanager
def writing(target: Target) -> Iterator[BinaryIO]:
    """A path appears whole or not at all."""
    if isinstance(target, str | os.PathLike):
        with atomic_write(target) as file:
            yield file
    else:
        yield target
        target.flush()


@contextlib.contextmanager
def writing_sequences(target: Target) -> Iterator[BinaryIO]:
    """Compressed if the name of the file says so."""
    suffix = Path(target).suffix[1:] if isinstance(target, str | os.PathLike) else ""
    with writing(target) as file:
        if format := next((name for name in COMPRESSIONS if name == suffix), None):
            from xopen import xopen

            with xopen(file, "wb", format=format, threads=0) as compressed:
                yield compressed
        else:
            yield file


def check_folder(folder: str | os.PathLike[str], must_exist: bool = False) -> None:
    """Refuses a folder that cannot be made or written into, before a long decode would find that out."""
    if must_exist and not Path(folder).is_dir():
        raise OptionError(f"there is no folder {folder}; make it first")
    nearest = next(path for path in (Path(folder).absolute(), *Path(folder).absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise OptionError(f"cannot write into {folder}: {nearest} is no folder, or is not writable; choose another")


def known_size(source: object) -> int | None:
    """The size of an input, if it is a regular file that was given by name."""
    return Path(source).stat().st_size if isinstance(source, str | os.PathLike) and Path(source).is_file() else None


def read_whole(source: Source | Content, workers: Workers) -> tuple[Scratch, bytes]:
    """A copy that cannot change under us, and its SHA-256."""
    source, copy, digest = as_source(source), Scratch(), hashlib.sha256()
    with contextlib.ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            try:
                file: BinaryIO = stack.enter_context(Path(source).open("rb"))
            except OSError as error:
                hint = "--raw takes one file" if Path(source).is_dir() else "check the path"
                raise InputError(f"cannot read {source}: {error.strerror}; {hint}") from error
        else:
            file = source
        while chunk := file.read(1 << 20):
            copy.append(chunk)
            digest.update(chunk)
            workers.progress("reading bytes", copy.size, None)
    return copy, digest.digest()
