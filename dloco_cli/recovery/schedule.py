"""The order of the stages. A stage takes a `Run` and a workspace, and returns a `Run`.

Reads come in pieces from the scan. After most pieces nothing is due. But

- at the end of the reads, all stages run, cheapest first and the close rounds last, until the file is back or out of
  reach;
- in a lull, the same stages run, but the dear ones only if the file is near and until more reads come;
- at a checkpoint, one round runs if the reads so far are already deep. The run ends there only if the preview
  shows no other archive in the rest.

What a stage finds stays found, and the reads that it explains are gone, so no try starts over. Lulls aside, every
decision is made from kept pieces, so a second process that follows this schedule takes the same path.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from dloco_cli.base.workers import NEARNESS
from dloco_cli.base.workspace import Workspace
from dloco_cli.recovery import tuning
from dloco_cli.recovery.attempt import try_archive
from dloco_cli.recovery.depth import clean_reads_are_deep, pieces_are_deep, round_for_deep_reads
from dloco_cli.recovery.mates import merge_distant_mates
from dloco_cli.recovery.overlaps import overlap_pieces
from dloco_cli.recovery.preview import hold_back
from dloco_cli.recovery.repair import learn_ends, repair_damaged, repair_unexplained, trim_damaged
from dloco_cli.recovery.rounds import never, run_round
from dloco_cli.recovery.run import Run
from dloco_cli.recovery.scan import Scanned, find_profiles, take_in
from dloco_cli.recovery.tuning import CLOSE_ROUNDS, ROUNDS, Round
from dloco_cli.recovery.unexplained import drop_foreign, drop_known

Stage = Callable[[Run, Workspace], Run]


def recover(
    run: Run, pieces: Iterable[Scanned], work: Workspace, more_has_come: Callable[[], bool] = never
) -> Iterator[Run]:
    """The run after each step. The last one is the outcome."""
    checkpoint = tuning.FIRST_CHECKPOINT
    for piece in pieces:
        yield (run := take_in(run, piece))
        stages: list[Stage] = []
        first = [_try_every_read] if run.request.read_all or run.awaits_others else _first_stages()
        if piece.last:
            stages = [*first, *_later_rounds(never)]
        elif run.request.read_all or (run.preview and run.preview.hides_files):
            pass
        elif piece.lull:
            stages = [*first, *_later_rounds(more_has_come), _show_nearness]
        elif run.counts.records >= checkpoint:
            growth = tuning.CHECKPOINT_GROWTH if _is_mostly_damaged(run) else tuning.CLEAN_CHECKPOINT_GROWTH
            stages, checkpoint = [_try_early], growth * run.counts.records
        for stage in stages:
            yield (run := stage(run, work))
            if run.standing.finished:
                return
        work.workers.progress("reading reads", run.counts.records, None)


def _first_stages() -> list[Stage]:
    return [
        merge_distant_mates,
        find_profiles,
        try_archive,  # from the clean reads
        learn_ends,
        overlap_pieces,
        repair_damaged,
        try_archive,
        trim_damaged,
        _first_round,
        _repair_the_rest,
    ]


def _later_rounds(more_has_come: Callable[[], bool]) -> list[Stage]:
    return [
        *(partial(_later_round, round_=round_, more_has_come=more_has_come) for round_ in ROUNDS[1:]),
        partial(_close_rounds, more_has_come=more_has_come),
    ]


def _try_every_read(run: Run, work: Workspace) -> Run:
    """The first stages with no try between them, so that the report describes the run."""
    for stage in (merge_distant_mates, find_profiles, learn_ends, overlap_pieces, repair_damaged, trim_damaged):
        run = stage(run, work)
    run = run_round(drop_known(run, work) if run.rounds else run, work, ROUNDS[0], whole=True)
    if not ROUNDS[0].suits(run.survey.error_rate):
        run = run_round(run, work, ROUNDS[1], whole=True)
    return try_archive(repair_unexplained(run, work), work)


def _first_round(run: Run, work: Workspace, round_: Round = ROUNDS[0]) -> Run:
    """After an earlier try, many of the new reads are of strands in hand."""
    is_repeat = run.rounds and round_.suits(run.survey.error_rate)
    return run_round(drop_known(run, work) if is_repeat else run, work, round_)


def _repair_the_rest(run: Run, work: Workspace) -> Run:
    if _can_wait(run, ROUNDS[1]) or not (run.rounds or ROUNDS[0].suits(run.survey.error_rate)):
        return run
    before = run.standing.found
    run = try_archive(repair_unexplained(run, work), work)
    return replace(run, gain=run.gain + run.standing.found - before)


def _later_round(run: Run, work: Workspace, round_: Round, more_has_come: Callable[[], bool]) -> Run:
    # New reads are the cheaper way to more strands, unless they are so noisy that they need this round too.
    gives_way = more_has_come if _links_easily(run) or not round_.always else never
    if _can_wait(run, round_) or not _is_worth_it(run, round_) or gives_way():
        return replace(run, gain=0)
    run = run_round(drop_known(run, work) if run.rounds else run, work, round_, gives_way=gives_way)
    return run if run.standing.finished else _repair_the_rest(run, work)


def _close_rounds(run: Run, work: Workspace, more_has_come: Callable[[], bool]) -> Run:
    """Each is dearer than the last, so the first that is not worth its time ends them."""
    if not (run.request.reads_closely and _can_read_closely(run)) or _lacks_reads(run) or more_has_come():
        return run
    run = drop_foreign(run, work)
    for round_ in CLOSE_ROUNDS:
        if _lacks_reads(run) or more_has_come():
            break
        level = ROUNDS[-1].level if run.survey.error_rate > tuning.WORST_CLOSE_ERRORS else round_.level
        before = run.rounds
        run = run_round(drop_known(run, work), work, round_._replace(level=level), gives_way=more_has_come)
        if run.standing.finished or run.rounds == before:
            break
    return run


def _lacks_reads(run: Run) -> bool:
    """Whether a new strand from each unexplained read would not be enough."""
    return len(run.unexplained.reads) < run.standing.needed - run.standing.found


def _can_read_closely(run: Run) -> bool:
    return bool(run.stores) and run.survey.noise is not None and not (run.survey.are_short or run.survey.piece_ends)


def _links_easily(run: Run) -> bool:
    return run.survey.noise is not None and ROUNDS[0].suits(run.survey.error_rate)


def _can_wait(run: Run, round_: Round) -> bool:
    return not run.read_to_end and _falls_short(run, round_)


def _falls_short(run: Run, round_: Round) -> bool:
    """Whether this round and those after it surely would."""
    return _links_easily(run) and run.standing.shortfall > round_.reach * run.standing.needed + tuning.PARTIAL_STRANDS


def _is_worth_it(run: Run, round_: Round) -> bool:
    if run.survey.are_short and run.rounds and not run.standing.found and _links_easily(run):
        return False  # the reads do meet, but no cluster spans a strand
    if round_.always:
        return True
    if _can_read_closely(run) and run.survey.error_rate <= tuning.WORST_CLOSE_ERRORS:
        return False
    if not run.stores:
        return round_ is not ROUNDS[-1]  # a wider search may yet show the profile, but a wider beam is no use
    if not run.standing.needed:
        return run.gain > 0
    slack = tuning.PARTIAL_SHARE * run.standing.needed + tuning.PARTIAL_STRANDS
    return not _falls_short(run, round_) and run.standing.shortfall <= tuning.GAIN_AHEAD * run.gain + slack


def _try_early(run: Run, work: Workspace) -> Run:
    return hold_back(_try_if_deep(merge_distant_mates(run, work), work), work)


def _is_mostly_damaged(run: Run) -> bool:
    return run.counts.clean <= tuning.MOSTLY_DAMAGED * run.counts.reads


def _try_if_deep(run: Run, work: Workspace) -> Run:
    if not run.survey.scanned_for:
        run = find_profiles(run, work)
    if run.counts.clean and work.keep("probe clean", lambda _: clean_reads_are_deep(run)):
        run = try_archive(run, work)
    if run.standing.finished or not _is_mostly_damaged(run):
        return run
    run = learn_ends(run, work)
    if run.survey.piece_ends:
        return _try_pieces(run, work) if work.keep("probe pieces", partial(pieces_are_deep, run)) else run
    round_ = work.keep("probe damaged", partial(round_for_deep_reads, run))
    if round_ is None:
        return run
    run = _first_round(trim_damaged(run, work), work, round_)
    return run if round_.suits(run.survey.error_rate) else _first_round(run, work, ROUNDS[1])


def _try_pieces(run: Run, work: Workspace) -> Run:
    """Pieces that gave nothing may be first mates, which must keep their names until the second ones come."""
    tried = overlap_pieces(run, work)
    return tried if tried.standing.found > run.standing.found else run


def _show_nearness(run: Run, work: Workspace) -> Run:
    work.workers.progress(NEARNESS, run.standing.usable, run.standing.needed or None)
    return run
