import contextlib
import dataclasses
import signal
import sys
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.base.exhaustion import what_ran_out
from dloco_cli.commands import options
from dloco_cli.commands.console import Interrupted, check_one_stdout, json_text, say, source_of, target_of, warn
from dloco_cli.commands.decode_all import decode_all
from dloco_cli.commands.numbers import number
from dloco_cli.commands.progress import logged_progress, progress_bar
from dloco_cli.reports.summary import code_summary, run_summary
from dloco_cli.work.stopping import left_with

if TYPE_CHECKING:
    from dloco_cli.diagnosis.report import Cause


class _TextOnly:
    """Standard output on a terminal, which takes a file only if it is text."""

    def __init__(self) -> None:
        self._held = b""

    def write(self, data: bytes) -> None:
        self._held += data
        if len(self._held) > 1 << 24:
            self._refuse()

    def flush(self) -> None:
        try:
            is_text = all(
                character.isprintable() or character in "\n\r\t" for character in self._held.decode("utf-8-sig")
            )
        except UnicodeDecodeError:
            is_text = False
        if not is_text:
            self._refuse()
        sys.stdout.buffer.write(self._held)

    def _refuse(self) -> None:
        raise dloco_cli.OptionError(
            "the file is binary or very long, and would garble the terminal; use -o FILE, or a pipe"
        )


def _cut_short(error: BaseException, cause: "Cause", message: str) -> "dloco_cli.Report":
    """What had been read and found, and no claim about a file that was not written."""
    return dataclasses.replace(left_with(error, dloco_cli.Report) or dloco_cli.Report(), cause=cause, error=message)


def _decode_raw(reads: tuple[str, ...], target: Any, profile: Any, threads: int | None, given: dict[str, Any]) -> None:
    report = given.pop("report")
    how = {"size": given.pop("size"), "report": report and target_of(report), "threads": threads}
    if len(reads) > 1 or any(given.values()):
        raise click.UsageError(
            "--raw takes one file of strands, in order, and no option but the profile, -o, --size and --report"
        )
    with progress_bar() as progress:
        counts = dloco_cli.decode_raw(
            source_of(reads[0]), target, profile=profile or "default", progress=progress, **how
        )
    say(f"{counts['clean']:,} concatenables clean, {counts['corrected']:,} corrected; nothing has checked the result")


@click.command(cls=options.PrimersCommand)
@click.argument("reads", nargs=-1, type=options.FILE)
@options.output("the file's bytes")
@options.profile("found from the reads")
@options.primers("Pick out the file with these flanks.")
@options.archive
@click.option("--all", "every", is_flag=True, help="Recover every archive, into the folder of -o or --extract.")
@click.option("--extract", type=click.Path(), metavar="DIR", help="Unpack a stored folder into DIR.")
@click.option(
    "--salvage", type=options.FILE, metavar="FILE", help="On failure, write what was surely read. No hash confirms it."
)
@click.option("--report", type=options.FILE, metavar="FILE", help="Write a JSON report, on failure too.")
@click.option(
    "--strands-out", type=options.FILE, metavar="FILE", help="Save the corrected strands as FASTA, on failure too."
)
@click.option("--read-all", is_flag=True, help="Read on after the hash checks, for full statistics.")
@options.exhaustive
@click.option("--work", type=click.Path(), metavar="DIR", help="Keep finished work here, and go on from what is there.")
@click.option("--watch", is_flag=True, help="Follow a run folder while it is written, until the file is back.")
@click.option(
    "--idle",
    type=number,
    metavar="SECONDS",
    help="With --watch: give up when nothing is written for so long.  [default: 7200]",
)
@click.option(
    "--time-limit",
    type=number,
    metavar="SECONDS",
    help="Give up after so long, with the figures so far and exit code 1.",
)
@click.option("--raw", is_flag=True, help="Undo `encode --raw`. Nothing checks the result.")
@click.option("--size", type=click.IntRange(0), metavar="BYTES", help="With --raw: for strands that have no headers.")
@options.threads
@options.verbose
def decode(reads: tuple[str, ...], output: str, profile: Any, raw: bool, threads: int | None, **given: Any) -> None:
    """Get a file back from sequencer output.

    READS are files or run folders: FASTA, FASTQ, SAM, BAM, plain lines or order sheets, compressed or in tar or zip
    files, single or paired. Only bytes that the SHA-256 has confirmed are written.

    \b
    Examples:
      dloco decode run_folder/ -o photo.jpg
      dloco decode R1.fastq.gz R2.fastq.gz --report report.json > photo.jpg
      dloco decode flow_cell/ --work scratch/ -o archive.tar
      dloco decode run_folder/ --extract restored/
      dloco decode --all run_folder/ -o files/
      dloco decode --watch run_folder/ -o photo.jpg
    """
    from dloco_cli.api.decoding import IDLE_SECONDS
    from dloco_cli.api.endpoints import refuse_overlap, writing

    reads = tuple(dict.fromkeys(reads)) or ("-",)
    target: Any = _TextOnly() if output == "-" and sys.stdout.isatty() else target_of(output)
    if raw:
        check_one_stdout(output, given["report"])
        return _decode_raw(reads, target, profile, threads, given)
    if given.pop("size") is not None:
        raise click.UsageError("--size goes with --raw; other strands hold their file's size themselves")
    if given.pop("every"):
        return decode_all(reads, output, given, profile=profile, threads=threads)
    report_path, saved, salvage, extract = (given.pop(name) for name in ("report", "strands_out", "salvage", "extract"))
    target = None if extract and output == "-" else target
    check_one_stdout(target and output, report_path, saved, salvage)
    salvage = salvage and target_of(salvage)
    sources, saved = [source_of(path) for path in reads], saved and target_of(saved)
    if report_path:
        refuse_overlap([*sources, profile], [target, saved, salvage, target_of(report_path)])

    if given["idle"] is not None and not (given["watch"] and given["idle"] > 0):
        raise click.UsageError("--idle takes a time above 0, and goes with --watch")
    given |= {"profile": profile, "strands_out": saved, "salvage": salvage, "extract": extract}
    given["idle"] = given["idle"] or IDLE_SECONDS

    failure: BaseException | None = None
    with writing(target_of(report_path)) if report_path else contextlib.nullcontext() as report_file:
        with logged_progress() as progress:
            try:
                report = dloco_cli.decode(sources, target, threads=threads, progress=progress, **given)
            except dloco_cli.RecoveryError as error:
                failure, report = error, error.report
            except Exception as error:
                if not (isinstance(error, dloco_cli.DlocoError | OSError) or what_ran_out(error)):
                    raise
                is_input = isinstance(error, dloco_cli.DlocoError) and not what_ran_out(error)
                cause: Cause = "bad_input" if is_input else "system_error"
                failure, report = error, _cut_short(error, cause, what_ran_out(error) or str(error))
            except Interrupted as error:
                resume = "; the same command goes on from --work" if given["work"] else ""
                when = f"interrupted by {signal.Signals(error.number).name} while {progress.stage}{resume}"
                failure, report = error, _cut_short(error, "interrupted", when)
        if report_file:
            report_file.write(json_text(report.to_dict()).encode())
    if isinstance(failure, Interrupted):
        raise failure
    warn(report.warnings)
    for label, text in run_summary(report):
        say(f"{label}: {text}")
    if failure:
        raise failure
    say(f"recovered {report.size:,} bytes ({code_summary(report)}; archive {report.archive}); the SHA-256 checks")
