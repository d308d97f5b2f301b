"""Takes one decode through its stages and fills in its report, however it ends."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from dloco_cli.diagnosis.diagnose import describe_unfinished, diagnose, explain_time_limit
from dloco_cli.diagnosis.report import Report
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.watching import WatchedRun
from dloco_cli.recovery.driver import recover
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.state.turn import never
from dloco_cli.recovery.steps.assemble import conclude
from dloco_cli.work.stopping import Stopped, TimeLimitReached
from dloco_cli.work.workspace import Workspace


class Ending(NamedTuple):
    state: DecodeState
    attempt: Attempt | None
    """None if a signal left no time for one."""
    stop: Stopped | None = None


_strands_in_hand = attrgetter("strands_in_hand")


def _follow(
    inputs: Inputs | WatchedRun, request: Request, report: Report, work: Workspace
) -> tuple[DecodeState, Stopped | None]:
    """Takes a decode to its end or, if it is stopped, returns the state in which it had come furthest."""
    steps = recover(request, inputs.preview(), inputs.read_sets(), work, inputs.more_has_come)
    state = before_fallback = next(steps)
    try:
        for latest in steps:
            if state.rounds and not latest.rounds:  # another way to read the run starts from the clean strands
                before_fallback = max(before_fallback, state, key=_strands_in_hand)
            state = latest
    except Stopped as stop:
        state = max(stop.so_far or state, before_fallback, key=_strands_in_hand)
        describe_unfinished(report, state)
        return state, stop
    except BaseException:
        describe_unfinished(report, state)
        raise
    finally:
        inputs.close()
        report.warnings[:] = dict.fromkeys([*report.warnings, *state.warnings])
    return state, None


def recover_and_report(
    inputs: Inputs | WatchedRun,
    request: Request,
    report: Report,
    work: Workspace,
    call_off_limit: Callable[[], object] = never,
) -> Ending:
    """Decodes the reads, and fills in the report as far as it gets."""
    state, stop = _follow(inputs, request, report, work)
    if stop and not isinstance(stop, TimeLimitReached):
        return Ending(state, None, stop)
    try:
        attempt = conclude(state, work.workers)
    except BaseException:
        describe_unfinished(report, state)
        raise
    if attempt.assembly and attempt.assembly.manifest:
        call_off_limit()
    diagnose(report, state, attempt, isinstance(inputs, Inputs) and inputs.raw_size is not None, work)
    if isinstance(stop, TimeLimitReached) and not report.recovered:
        explain_time_limit(report, stop.message)
    elif isinstance(inputs, WatchedRun) and inputs.ending and report.error:
        report.cause = report.cause if state.counts.records else "too_few_reads"
        report.error = f"{inputs.ending}: {report.error if state.counts.records else 'no reads came; check the folder'}"
    return Ending(state, attempt, stop)
