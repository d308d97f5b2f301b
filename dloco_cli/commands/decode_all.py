"""`decode --all`."""

import contextlib
import dataclasses
from typing import Any

import click

import dloco_cli
from dloco_cli.commands.console import (
    CHECK_FAILED,
    Interrupted,
    fail,
    json_text,
    print_table,
    printable,
    say,
    source_of,
    target_of,
    warn,
)
from dloco_cli.commands.progress import logged_progress


def _show(collection: "dloco_cli.Collection", has_stdout: bool) -> None:
    warn(collection.warnings)
    rows = [
        (one.archive or "-", printable(one.source or "-"), " ".join(one.primers or "-"), one.size or 0,
         printable(one.file or f"failed: {one.cause}"))
        for one in collection.archives
    ]  # fmt: skip
    print_table(("archive", "source", "primers", "bytes", "file"), rows, err=not has_stdout)
    for one in collection.archives if len(collection.archives) > 1 else ():
        if one.error and one.error not in (collection.error or ""):
            say(f"{one.archive or one.source or 'the rest'}: {one.error}")


def decode_all(reads: tuple[str, ...], folder: str, given: dict[str, Any], **shared: Any) -> None:
    from dloco_cli.api.endpoints import refuse_overlap, writing

    report_path, primers, extract = (given.pop(name) for name in ("report", "primers", "extract"))
    shared |= {name: given.pop(name) for name in ("exhaustive", "time_limit")}
    if clashing := [name for name, value in given.items() if value and name != "read_all"]:
        raise click.UsageError(f"--all does not go with --{clashing[0].replace('_', '-')}")
    if folder == "-" and not extract:
        raise click.UsageError("--all writes a file for each archive; name their folder with -o or --extract")
    shared |= {"folder": None if folder == "-" else folder, "primers": primers, "extract": extract}
    sources, failure = [source_of(path) for path in reads], None
    refuse_overlap(sources, [report_path and target_of(report_path)])
    with writing(target_of(report_path)) if report_path else contextlib.nullcontext() as report_file:
        try:
            with logged_progress() as progress:
                collection = dloco_cli.decode_all(sources, progress=progress, **shared)
        except (dloco_cli.DlocoError, OSError, Interrupted) as error:
            failure = error
            collection = dloco_cli.Collection(error="interrupted" if isinstance(error, Interrupted) else str(error))
        if report_file:
            report_file.write(json_text(dataclasses.asdict(collection)).encode())
    if failure:
        raise failure
    _show(collection, has_stdout=report_path != "-")
    if collection.error:
        fail(collection.error, CHECK_FAILED)
    say(f"recovered {len(collection.archives)} of {len(collection.archives)}; each SHA-256 checks")
