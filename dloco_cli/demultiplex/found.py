"""Decodes one part of a run, and says what became of it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.store import fingerprints
from dloco_cli.base.arrays import Words, spread
from dloco_cli.base.log import log
from dloco_cli.demultiplex import tuning
from dloco_cli.demultiplex.parts import Part
from dloco_cli.diagnosis.diagnose import diagnose
from dloco_cli.diagnosis.report import Report, is_mixed
from dloco_cli.recovery.driver import outcome, recover
from dloco_cli.recovery.state.decode_state import Attempt, DecodeState
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.steps.assemble import conclude
from dloco_cli.work.workspace import Workspace


class Found(NamedTuple):
    """What a decode of a part came to. The search is steered by these fields; the report is for the user."""

    report: Report
    part: Part
    prints: Words
    """Of some of the strands in the part, which tell whether they are only another part's strays."""
    name: str | None = None
    """Of the archive that was tried."""
    assembly: Assembly | None = None
    profile: str = ""
    is_back: bool = False
    is_mixed: bool = False
    """Whether the part holds several archives."""
    has_unnamed: bool = False
    """Whether it holds more of them than could be named."""
    is_leftover: bool = False
    """Whether the archive showed only once others were taken out, and is far from complete."""

    @property
    def shows_an_archive(self) -> bool:
        return self.name is not None or self.has_unnamed


def decode_part(part: Part, request: Request, work: Workspace) -> DecodeState:
    """Takes the reads of a part through all stages."""
    log.info("decode %d reads%s", part.reads, f" of {part.source}" if part.source else "")
    return outcome(recover(request, part.preview(), [part.read_set()], work))


def sampled_prints(state: DecodeState) -> Words:
    """The fingerprints of some of the strands in hand."""
    samples = (store.sample.strands for store in state.stores.values())
    prints = (
        fingerprints(strands.messages[spread(len(strands), tuning.KEPT_PRINTS)]) for strands in samples if strands
    )
    return np.concatenate([np.zeros(0, np.uint64), *prints])


def judge(state: DecodeState, part: Part, work: Workspace, attempt: Attempt | None = None) -> Found:
    """Diagnoses a finished decode, on its last try or on this `attempt`."""
    report, attempt = Report(source=part.source or None), attempt or conclude(state, work.workers)
    diagnose(report, state, attempt, False, work)
    report.archive = attempt.assembly.layout.name if attempt.assembly else None
    return Found(
        report,
        part,
        sampled_prints(state),
        name=report.archive,
        assembly=attempt.assembly,
        profile=attempt.choice.contenders[0].profile if attempt.assembly else "",
        is_back=report.recovered,
        is_mixed=is_mixed(report),
        has_unnamed=report.more_archives,
    )


def first_look(part: Part, request: Request, work: Workspace) -> tuple[DecodeState, Found]:
    """Decodes a part, but stops as soon as it proves to hold several archives."""
    state = decode_part(part, replace(request, stops_if_mixed=True), work)
    return state, judge(state, part, work)


def decode_named(part: Part, request: Request, name: str, work: Workspace) -> Found:
    """Decodes a part with full effort for this one archive."""
    return judge(decode_part(part, replace(request, read_all=True, archive=name), work), part, work)


def prints_of(assemblies: Iterable[Assembly | None]) -> Words:
    """The fingerprints of all strands that these archives have shown."""
    blocks = (known for assembly in assemblies if assembly for known in assembly.strands())
    return np.concatenate([np.zeros(0, np.uint64), *(fingerprints(known.messages) for known in blocks)])
