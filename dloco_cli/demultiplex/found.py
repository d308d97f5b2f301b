"""Decodes one part of a run, and says what became of it."""

from collections.abc import Iterable, Sequence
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
from dloco_cli.diagnosis.report import Cause, Report
from dloco_cli.recovery.driver import recover
from dloco_cli.recovery.outcome import Outcome
from dloco_cli.recovery.state.choice import Candidate
from dloco_cli.recovery.state.request import Request
from dloco_cli.work.workspace import Workspace


class Found(NamedTuple):
    """What a decode of a part came to. The search is steered by these fields; the report is for the user."""

    report: Report
    part: Part
    prints: Words
    """Of some of the strands in the part, which tell whether they are only another part's strays."""
    cause: Cause | None
    archives: Sequence[Candidate] = ()
    """All that the part shows."""
    name: str | None = None
    """Of the archive that was tried."""
    assembly: Assembly | None = None
    profile: str = ""
    has_unnamed: bool = False
    """Whether the part holds more archives than could be named."""
    has_foreign_reads: bool = True
    is_leftover: bool = False
    """Whether the archive showed only once others were taken out, and is far from complete."""

    @property
    def is_back(self) -> bool:
        return self.cause is None

    @property
    def sha256(self) -> bytes | None:
        return self.assembly.manifest.sha256 if self.assembly and self.assembly.manifest else None

    @property
    def shows_an_archive(self) -> bool:
        return self.name is not None or self.has_unnamed


def decode_part(part: Part, request: Request, work: Workspace) -> Outcome:
    """Takes the reads of a part through all stages."""
    log.info("decode %d reads%s", part.reads, f" of {part.source}" if part.source else "")
    return recover(request, part.preview(), [part.read_set()], work)


def sampled_prints(outcome: Outcome) -> Words:
    """The fingerprints of some of the strands in hand."""
    samples = filter(None, (store.sample.strands for store in outcome.stores.values()))
    prints = (fingerprints(strands.messages[spread(len(strands), tuning.KEPT_PRINTS)]) for strands in samples)
    return np.concatenate([np.zeros(0, np.uint64), *prints])


def judge(outcome: Outcome, part: Part, work: Workspace) -> Found:
    assembly, archives = outcome.assembly, outcome.choice.archives
    name, profile = (assembly.layout.name, outcome.profile) if assembly else (None, "")
    report, cause, has_foreign = diagnose(outcome, work, source=part.source or None, archive=name)
    prints = sampled_prints(outcome)
    return Found(report, part, prints, cause, archives, name, assembly, profile, outcome.has_unlisted, has_foreign)


def first_look(part: Part, request: Request, work: Workspace) -> tuple[Outcome, Found]:
    """Decodes a part, but stops as soon as it proves to hold several archives."""
    outcome = decode_part(part, replace(request, stops_if_mixed=True), work)
    return outcome, judge(outcome, part, work)


def decode_named(part: Part, request: Request, name: str, work: Workspace) -> Found:
    """Decodes a part with full effort for this one archive."""
    return judge(decode_part(part, replace(request, read_all=True, archive=name), work), part, work)


def prints_of(assemblies: Iterable[Assembly | None]) -> Words:
    """The fingerprints of all strands that these archives have shown."""
    blocks = (known for assembly in assemblies if assembly for known in assembly.strands())
    return np.concatenate([np.zeros(0, np.uint64), *(fingerprints(known.messages) for known in blocks)])
