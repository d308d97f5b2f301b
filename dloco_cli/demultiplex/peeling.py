"""Parts archives that share their primers: each one that comes back is peeled off, which helps the others."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from dloco_cli.archive.first_strands import find_by_first_strands
from dloco_cli.base.arrays import Words
from dloco_cli.base.log import log
from dloco_cli.demultiplex import tuning
from dloco_cli.demultiplex.found import Found, judge, prints_of, sampled_prints
from dloco_cli.demultiplex.parts import Part
from dloco_cli.diagnosis.diagnose import sighting_of
from dloco_cli.diagnosis.report import Report
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.choice import Candidate, Choice, holds_unlisted
from dloco_cli.recovery.steps.assemble import choose_archive, try_only
from dloco_cli.work.workspace import Workspace

_TOO_MANY = (
    "the reads hold too many archives with the same primers for their strands to be told apart; sequence the orders "
    "in separate tubes, or with a barcode for each"
)


class Peeled(NamedTuple):
    """What peeling came to."""

    back: list[Found]
    meant: list[Candidate]
    """The archives that were no strays at the start."""
    unparted: list[Found]
    """What is left, if that is too many archives to part."""


def _too_many_to_part(part: Part, choice: Choice, outcome: Outcome) -> list[Found]:
    """A failure for each archive that could be named, and one for all that could not."""
    counts, prints = outcome.counts, sampled_prints(outcome)
    blank = Report(
        cause="several_archives",
        error=_TOO_MANY,
        source=part.source or None,
        reads_seen=counts.records,
        read_to_end=outcome.read_to_end,
    )
    failures = []
    for archive in choice.archives:
        name, seen = archive.layout.name, sighting_of(archive, None)
        report = replace(blank, archive=name, profile=seen.profile, archives=[seen], warnings=[])
        failures.append(Found(report, part, prints, "several_archives", [archive], name))
    if holds_unlisted(outcome.stores, outcome.books, choice.archives):
        failures.append(Found(replace(blank, more_archives=True), part, prints, "several_archives", has_unnamed=True))
    return failures


def _all_archives(outcome: Outcome, work: Workspace) -> tuple[Choice, bool]:
    """Lists the archives, and says whether they may be too many to part.

    Among so many a vote names only some, so the others are sought by their first strands.
    """
    choice = choose_archive(outcome)
    if not holds_unlisted(outcome.stores, outcome.books, choice.archives):
        return choice, len(choice.archives) > tuning.PARTED_BY_BANNERS
    known = {archive.layout: archive.strands for archive in choice.archives}
    for name, book in outcome.books.items():
        if strands := outcome.stores[name].sample.strands:
            known = find_by_first_strands(strands.messages, book.K * book.bits, work.workers) | known
    return choose_archive(outcome, tuple(known.items())), True


def _sifted(outcome: Outcome, prints: Words, invert: bool = False) -> Outcome:
    return replace(outcome, stores={name: store.sifted(prints, invert) for name, store in outcome.stores.items()})


def _try_each(part: Part, outcome: Outcome, choice: Choice, work: Workspace) -> Iterator[Found]:
    """The archives that the strands in hand give, each reported on as if it were alone."""
    failures = 0
    for archive in sorted(choice.archives, key=lambda archive: -archive.coverage):
        if attempt := try_only(outcome, choice, archive, work.workers):
            alone = replace(outcome, choice=attempt.choice._replace(archives=[archive]), assembly=attempt.assembly)
            yield judge(_sifted(alone, prints_of([attempt.assembly])), part, work)
        elif (failures := failures + 1) == tuning.MOST_FAILURES:
            return


def peel(part: Part, outcome: Outcome, work: Workspace) -> Peeled:
    """Takes the strands of each archive that comes back out of the way, and tries the others again."""
    found: list[Found] = []
    meant: list[Candidate] = []
    while True:
        choice, are_too_many = _all_archives(outcome, work)
        back = [one for one in _try_each(part, outcome, choice, work) if one.is_back]
        log.info("%d of %d named archives are back", len(back), len(choice.archives))
        meant = meant or choice.contenders
        if not back:
            return Peeled(found, meant, _too_many_to_part(part, choice, outcome) if are_too_many else [])
        found += back
        outcome = _sifted(outcome, prints_of(one.assembly for one in back), invert=True)


def sort_strands(outcome: Outcome, work: Workspace) -> list[Found]:
    """Tries each archive on the strands in hand alone, for reads that cannot be read again."""
    back, _, unparted = peel(Part(()), replace(outcome, request=replace(outcome.request, archive=None)), work)
    return [*back, *unparted]
