"""Which archive to decode, when the strands may be of several."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.archive._frame import shows_banner
from dloco_cli.archive.banner import banner_ring, find_archives
from dloco_cli.archive.layout import Layout
from dloco_cli.base.findings import Findings
from dloco_cli.reads.flanks import ONE_PRIMER_MISFIT
from dloco_cli.recovery.intake import Lane

_ANY_MISFIT = 255
_MISFIT_STEPS = (0, 2, ONE_PRIMER_MISFIT - 1, ONE_PRIMER_MISFIT, _ANY_MISFIT)


class Candidate(NamedTuple):
    lane: Lane
    layout: Layout
    strands: int
    """About how many distinct ones were found."""

    @property
    def coverage(self) -> float:
        return self.strands / self.layout.data_strands


class Choice(NamedTuple):
    archives: list[Candidate]
    """All that were seen, the most plentiful first."""
    contenders: list[Candidate]
    """Those that the user may mean. Only if there is exactly one can decoding go on."""
    newer_version: int | None
    most_misfit: int = _ANY_MISFIT

    def weigh(self, findings: Findings) -> Findings:
        """Some of another archive's strands show this one's banner by chance, so those that show both count less."""
        chosen = self.contenders[0]
        if self.most_misfit < _ANY_MISFIT:
            findings = findings.take(findings.misfit <= self.most_misfit)
        for lane, layout, _ in self.archives:
            if lane is chosen.lane and layout != chosen.layout:
                ring = banner_ring(layout.descriptor)
                shared = shows_banner(findings.messages, layout.message_bits, layout.banner_bits, ring)
                findings = replace(
                    findings, trust=np.where(shared[:, None], np.minimum(findings.trust, 1), findings.trust)
                )
        return findings


def _survey(lanes: list[Lane], most_misfit: int) -> tuple[list[Candidate], int | None]:
    archives, newer_version = [], None
    for lane in lanes:
        sample, weight = lane.store.sample()
        if sample is not None:
            messages = sample.messages[sample.misfit <= most_misfit]
            for version, layout, share in find_archives(messages, lane.book.K * lane.book.bits):
                if layout:
                    archives.append(Candidate(lane, layout, round(share * len(messages) * weight)))
                elif not archives:
                    newer_version = version
    return sorted(archives, key=lambda archive: -archive.strands), newer_version


def _plain(archives: list[Candidate]) -> list[Candidate]:
    """Leaves out strays: an archive counts if it is a good part of the pool, or about as complete as the first."""
    return [
        archive
        for archive in archives
        if 4 * archive.strands >= archives[0].strands or archive.coverage >= 0.7 * min(archives[0].coverage, 1.2)
    ]


def choose(lanes: list[Lane], name: str | None, by_primers: bool) -> Choice:
    archives, newer_version = _survey(lanes, _ANY_MISFIT)
    if name:
        return Choice(archives, [archive for archive in archives if archive.layout.name == name], newer_version)
    if not by_primers or len(archives) < 2:
        return Choice(archives, _plain(archives), newer_version)
    # Similar primers, or one in common, let several archives through. The one that fits best is meant.
    layouts: set[Layout] = set()
    most_misfit = 0
    for step in _MISFIT_STEPS:
        seen = {archive.layout for archive in _plain(_survey(lanes, step)[0])}
        if layouts and seen != layouts:
            break
        layouts, most_misfit = seen, step
    return Choice(archives, [archive for archive in archives if archive.layout in layouts], newer_version, most_misfit)
