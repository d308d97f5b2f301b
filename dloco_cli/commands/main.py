"""The `dloco` command: gathers the subcommands, and turns failures into messages and exit codes."""

import atexit
import gc
import os
import signal
import sys
from types import FrameType
from typing import Any, NoReturn

import click

from dloco_cli import __version__
from dloco_cli.base.errors import DlocoError, InputError, OptionError
from dloco_cli.base.exhaustion import what_ran_out
from dloco_cli.commands.batch import batch
from dloco_cli.commands.build_table import build_table
from dloco_cli.commands.calibrate import calibrate
from dloco_cli.commands.check import check
from dloco_cli.commands.console import CHECK_FAILED, WRONG_USE, Interrupted, fail
from dloco_cli.commands.decode import decode
from dloco_cli.commands.encode import encode
from dloco_cli.commands.find_r import find_r
from dloco_cli.commands.inject_errors import inject_errors
from dloco_cli.commands.inspect import inspect
from dloco_cli.commands.jobs import jobs
from dloco_cli.commands.label import label
from dloco_cli.commands.plan import plan
from dloco_cli.commands.pool import pool
from dloco_cli.commands.profiles import profiles
from dloco_cli.commands.simulate import simulate
from dloco_cli.commands.top_up import top_up
from dloco_cli.work.address_space import guard_address_space

_TASKS = {
    "Order DNA": [plan, encode, pool, calibrate],
    "Check it, and keep it": [check, top_up, label, inspect],
    "Get files back": [decode, batch, jobs],
    "Try it without a lab": [simulate, inject_errors],
    "Study the codes": [profiles, find_r, build_table],
}


class _Dloco(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for task, commands in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(f"{one.name:<{width}}", one.get_short_help_str(formatter.width)) for one in commands]
                )

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        try:
            return super().make_context(*arguments, **options)
        except OSError as error:  # --help and --version write here
            _fail_to_write(error)

    def invoke(self, context: click.Context) -> Any:
        try:
            result = super().invoke(context)
            sys.stdout.flush()
        except (OptionError, InputError) as error:
            fail(str(error), WRONG_USE)
        except DlocoError as error:
            fail(str(error), CHECK_FAILED)
        except Interrupted:
            _silence_stdout()
            raise
        except Exception as error:
            if lack := what_ran_out(error):
                fail(lack, WRONG_USE)
            if isinstance(error, OSError):
                _fail_to_write(error)
            raise
        return result


def _fail_to_write(error: OSError) -> NoReturn:
    _silence_stdout()
    if isinstance(error, BrokenPipeError):
        sys.exit(128 + signal.SIGPIPE)
    fail(f"cannot use {error.filename or 'standard output'}: {error.strerror or error}", WRONG_USE)


def _silence_stdout() -> None:
    """Python flushes standard output as it exits, and would report the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(
    cls=_Dloco,
    commands=[command for commands in _TASKS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="dloco", message="%(prog)s %(version)s")
def main() -> None:
    """Store files in DNA with EC D-LOCO codes, and get them back from raw sequencer output.

    Exit codes: 0 done, 1 the data cannot be recovered or a check fails, 2 wrong usage or a file that cannot be read
    or written.

    \b
    Example:
      dloco encode photo.jpg > pool.fasta
      dloco decode run_folder/ -o photo.jpg
    """


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    raise Interrupted(number)


def _plug_closed_streams() -> None:
    """Else the next file that is opened takes the place of one. Standard output then fails only if it is written to."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_WRONLY if name == "stderr" else os.O_RDONLY), number)
            setattr(sys, name, os.fdopen(number, "w") if number else None)


def run() -> None:
    _plug_closed_streams()
    guard_address_space()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses BLAS, and its threads slow the start
    gc.set_threshold(100_000)  # start-up makes many objects and no garbage
    atexit.register(gc.freeze)  # nor is there any point in collecting at exit
    sys.setswitchinterval(0.0005)  # a thread that comes back from a kernel should not wait long for the GIL
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    main(prog_name="dloco")
