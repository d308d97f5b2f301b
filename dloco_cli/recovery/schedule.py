"""The order of the stages. A stage takes a `Run` and a workspace, and returns a `Run`.

Reads come in pieces from the scan. After most pieces nothing is due. But

- at the end of the reads, all stages run, cheapest first, until the file is back or out of reach;
- in a lull, the same stages run, but give up sooner, since more reads will come;
- at a checkpoint, one round runs if the reads so far are already deep.

What a stage finds stays found, and the reads that it explains are gone, so no try starts over. Every decision here is
made from kept pieces and never from the clock, so a second process that follows this schedule takes the same path.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from dloco_cli.base.workers import NEARNESS
from dloco_cli.base.workspace import Workspace
from dloco_cli.recovery import tuning
from dloco_cli.recovery.attempt import try_archive
from dloco_cli.recovery.depth import clean_reads_are_deep, round_for_deep_reads
from dloco_cli.recovery.repair import learn_ends, repair_damaged, repair_unexplained, trim_damaged
from dloco_cli.recovery.rounds import run_round
from dloco_cli.recovery.run import Run
from dloco_cli.recovery.scan import Scanned, find_profiles, take_in
from dloco_cli.recovery.tuning import ROUNDS, Round
from dloco_cli.recovery.unexplained import drop_known

Stage = Callable[[Run, Workspace], Run]


def recover(run: Run, pieces: Iterable[Scanned], work: Workspace) -> Iterator[Run]:
    """The run after each step. The last one is the outcome."""
    checkpoint = tuning.FIRST_CHECKPOINT
    for piece in pieces:
        yield (run := take_in(run, piece))
        work.workers.progress("reading reads", run.counts.records, None)
        stages: list[Stage] = []
        if piece.last:
            stages = _stages_for_statistics() if run.request.read_all else _all_stages(patient=True)
        elif piece.lull and not run.request.read_all:
            stages = [*_all_stages(patient=False), _show_nearness]
        elif run.counts.records >= checkpoint and not run.request.read_all:
            stages, checkpoint = [_try_if_deep], tuning.CHECKPOINT_GROWTH * run.counts.records
        for stage in stages:
            yield (run := stage(run, work))
            if run.standing.finished:
                return


def _all_stages(patient: bool) -> list[Stage]:
    return [
        find_profiles,
        try_archive,  # from the clean reads
        learn_ends,
        repair_damaged,
        try_archive,
        trim_damaged,
        _first_round,
        partial(_repair_the_rest, patient=patient),
        *(partial(_later_round, round_=round_, patient=patient) for round_ in ROUNDS[1:]),
    ]


def _stages_for_statistics() -> list[Stage]:
    """Every read gets a first try before the archive does, so that the report describes the run."""

    def try_every_read(run: Run, work: Workspace) -> Run:
        for stage in (find_profiles, learn_ends, repair_damaged, trim_damaged):
            run = stage(run, work)
        return try_archive(repair_unexplained(run_round(run, work, ROUNDS[0], whole=True), work), work)

    return [try_every_read, *(partial(_later_round, round_=round_, patient=True) for round_ in ROUNDS[1:])]


def _first_round(run: Run, work: Workspace, round_: Round = ROUNDS[0]) -> Run:
    """After an earlier try, most new reads are of strands in hand. Clean strands alone are too few for that."""
    return run_round(drop_known(run, work) if run.standing.found > run.counts.clean else run, work, round_)


def _repair_the_rest(run: Run, work: Workspace, patient: bool) -> Run:
    if not patient and _is_plainly_short(run):
        return run
    before = run.standing.found
    run = try_archive(repair_unexplained(run, work), work)
    return replace(run, gain=run.gain + run.standing.found - before)


def _later_round(run: Run, work: Workspace, round_: Round, patient: bool) -> Run:
    if (not patient and _is_plainly_short(run)) or not (round_.always or _is_within_reach(run, round_)):
        return replace(run, gain=0)
    run = run_round(drop_known(run, work), work, round_)
    return run if run.standing.finished else _repair_the_rest(run, work, patient)


def _is_plainly_short(run: Run) -> bool:
    """Whether the first round has linked most reads, and still got far too few strands."""
    most_gain = tuning.LATER_ROUNDS_SHARE * run.standing.needed + tuning.PARTIAL_STRANDS
    return 0 < run.survey.error_rate <= tuning.WORST_LINKED_ERRORS and run.standing.shortfall > most_gain


def _is_within_reach(run: Run, round_: Round) -> bool:
    if not run.stores:
        return round_ is not ROUNDS[-1]  # a wider search may yet show the profile, but a wider beam is no use
    if not run.standing.needed:
        return run.gain > 0
    slack = tuning.PARTIAL_SHARE * run.standing.needed + tuning.PARTIAL_STRANDS
    return run.standing.shortfall <= tuning.GAIN_AHEAD * run.gain + slack


def _try_if_deep(run: Run, work: Workspace) -> Run:
    if not run.survey.scanned_for:
        run = find_profiles(run, work)
    if run.counts.clean and work.keep("probe clean", lambda _: clean_reads_are_deep(run)):
        run = try_archive(run, work)
    if run.standing.finished or run.counts.clean > tuning.MOSTLY_DAMAGED * run.counts.reads:
        return run
    run = learn_ends(run, work)
    round_ = work.keep("probe damaged", partial(round_for_deep_reads, run))
    return run if round_ is None else _first_round(trim_damaged(run, work), work, round_)


def _show_nearness(run: Run, work: Workspace) -> Run:
    work.workers.progress(NEARNESS, run.standing.usable, run.standing.needed or None)
    return run
