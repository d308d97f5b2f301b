"""Assemble: the strands in hand → the archive that is meant → its blocks → the file, if the SHA-256 agrees."""

import math
from dataclasses import replace
from enum import Enum, auto
from functools import cache, partial

from dloco_cli.archive.assemble import Assembly, assemble
from dloco_cli.archive.layout import Layout
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.choice import Candidate, Choice, Known, choose, holds_unlisted
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState, Evidence, LastTry
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace


class WhenToSolve(Enum):
    """When the outer code is run. It is costliest when it fails."""

    NEVER = auto()
    """The strands are only counted."""
    IF_AMPLE = auto()
    IF_POSSIBLE = auto()
    ALWAYS = auto()
    """For the report's sake."""


def _ample(layout: Layout) -> int:
    scatter = tuning.SPARE_DEVIATIONS / math.sqrt(layout.data_rows) if layout.blocks > 1 else 0
    return math.ceil(layout.data_strands * (1 + tuning.SPARE_SHARE + scatter))


def _calls(state: Evidence) -> tuple[int, ...]:
    return tuple(count for store in state.stores.values() for count in (len(store.lasting), store.count))


def _has_too_many_archives(state: Evidence, choice: Choice) -> bool:
    """Whether nearly all strands are of archives that cannot be told apart, so that more of them would not help."""
    listed = sum(archive.strands for archive in choice.archives)
    found = state.strands_in_hand
    is_plain = (state.read_to_end or found >= tuning.SURELY_LISTED) and listed < tuning.LEAST_LISTED_SHARE * found
    return is_plain and holds_unlisted(state.stores, state.books, choice.archives)


def is_disputed(assembly: Assembly) -> bool:
    """Whether many of its addresses have two strands, as when two files have one descriptor."""
    return assembly.disputed >= max(tuning.LEAST_DISPUTED, tuning.LEAST_DISPUTED_SHARE * assembly.usable)


def _is_claimed_by_others(state: Evidence, choice: Choice, assembly: Assembly) -> bool:
    """Whether strands of other archives claim its rows. Two files of one name are no such case: neither is meant."""
    profile = choice.contenders[0].profile
    listed = sum(archive.strands for archive in choice.archives if archive.profile == profile)
    has_unlisted = listed < tuning.NEARLY_ALL_LISTED * state.stores[profile].distinct
    return has_unlisted or (len(choice.neighbours) > 1 and not is_disputed(assembly))


def choose_archive(state: Evidence, known: Known = ()) -> Choice:
    """Lists the archives among the strands in hand, and picks those that the request may mean."""
    return choose(state.stores, state.request.books, state.request.archive, state.survey.primers is not None, known)


def _may_be_one_file(state: Evidence, choice: Choice) -> bool:
    """Whether the archives that may be meant could be several orders of one file, whose hash gives their salt."""
    salts = {one.layout.salt for one in choice.contenders}
    return len(salts) == 1 < len(choice.contenders) and not state.request.stops_if_mixed


def _as_one_file(state: Evidence, choice: Choice, workers: Workers) -> Attempt | None:
    """The first of those archives, if all prove to hold the same file."""
    attempts = [try_only(state, choice, one, workers) for one in choice.contenders]
    manifests = (attempt and attempt.assembly and attempt.assembly.manifest for attempt in attempts)
    return attempts[0] if len({manifest and manifest.sha256 for manifest in manifests}) == 1 else None


def _attempt(state: Evidence, when: WhenToSolve, workers: Workers, choice: Choice | None = None) -> Attempt:
    choice = choice or choose_archive(state)
    contenders, found = choice.contenders, state.strands_in_hand
    last_try = LastTry(_calls(state), found, len(choice.archives), usable=found)
    if contenders:
        layout = min((contender.layout for contender in contenders), key=lambda layout: layout.data_strands)
        last_try = last_try._replace(needed=layout.data_strands, ample=_ample(layout))
    is_first_look = state.request.stops_if_mixed and when is not WhenToSolve.ALWAYS
    if is_first_look and (len(contenders) > 1 or _has_too_many_archives(state, choice)):
        return Attempt(choice, None, last_try._replace(finished=True))
    if when is WhenToSolve.NEVER or not state.request.seeks_file:
        return Attempt(choice, None, last_try._replace(calls=None))
    if _may_be_one_file(state, choice):
        return _as_one_file(state, choice, workers) or Attempt(choice, None, last_try)
    if len(contenders) != 1:
        must_act = bool(choice.newer_version and not contenders) or any(one.coverage >= 1 for one in contenders)
        return Attempt(choice, None, last_try._replace(finished=must_act or _has_too_many_archives(state, choice)))
    store, book = state.stores[contenders[0].profile], state.request.books[contenders[0].profile]
    if when is WhenToSolve.IF_AMPLE and contenders[0].strands < last_try.ample:
        return Attempt(choice, None, last_try._replace(calls=None, usable=contenders[0].strands))
    if when is WhenToSolve.IF_POSSIBLE and store.count < last_try.needed:
        return Attempt(choice, None, last_try)
    weigh = choice.weigher(store)
    assembly = assemble(store, layout, weigh, False, workers)
    if assembly.disputed and (assembly.manifest is None or is_disputed(assembly)):
        from dloco_cli.archive.reorders import assemble_reordered  # most decodes never need it

        assembly = assemble_reordered(store, assembly, weigh, workers) or assembly
    if assembly.manifest is None and _is_claimed_by_others(state, choice, assembly):
        from dloco_cli.archive.claims import assemble_by_claims  # most decodes never need it

        assembly = assemble_by_claims(store, choice.neighbours, choice.neighbours.index(layout), workers) or assembly
    if assembly.manifest is None and book.K > 1 and store.has_partial:
        assembly = assemble(store, layout, weigh, True, workers)
    finished = (
        bool(assembly.manifest)
        or _has_too_many_archives(state, choice)
        or (state.read_to_end and is_disputed(assembly))
    )
    return Attempt(choice, assembly, last_try._replace(usable=assembly.usable, finished=finished))


def has_new_strands(state: DecodeState) -> bool:
    """Whether any strand has been found since the last try."""
    return state.last_try.calls != _calls(state)


def try_archive(state: DecodeState, work: Workspace, when: WhenToSolve = WhenToSolve.IF_POSSIBLE) -> DecodeState:
    """Tries to assemble the file from the strands in hand.

    Does nothing if nothing has been found since the last try.
    """
    if not has_new_strands(state):
        return state
    # Only the strands, so that the reads can be freed.
    strands = Evidence(request=state.request, survey=state.survey, stores=state.stores, read_to_end=state.read_to_end)
    attempt = cache(partial(_attempt, strands, when, work.workers))
    return replace(state, last_try=work.keep("assemble", lambda _: attempt().last_try), attempt=attempt)


def conclude(state: DecodeState, workers: Workers) -> Attempt:
    """The try to report on. One that failed is made again, believing only the blocks that spare rows confirm."""
    attempt = state.attempt() if state.attempt and not has_new_strands(state) else None
    if attempt is None or (
        attempt.assembly is None
        and state.request.seeks_file
        and len({one.layout.salt for one in attempt.choice.contenders}) == 1
    ):
        attempt = _attempt(state, WhenToSolve.ALWAYS, workers)
    choice, assembly, _ = attempt
    if assembly is None or assembly.manifest:
        return attempt
    store = state.stores[choice.contenders[0].profile]
    confirmed_only = assemble(store, assembly.layout, choice.weigher(store), assembly.used_partial, workers, True)
    return attempt._replace(assembly=confirmed_only)


def try_only(state: Evidence, choice: Choice, archive: Candidate, workers: Workers) -> Attempt | None:
    """A try at one of several archives, if it gives the file."""
    attempt = _attempt(state, WhenToSolve.IF_POSSIBLE, workers, choice._replace(contenders=[archive]))
    return attempt if attempt.assembly and attempt.assembly.manifest else None
