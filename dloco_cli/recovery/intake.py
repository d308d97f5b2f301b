"""The first pass over the reads: find the profile, take the clean strands, and keep the rest for later."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base.findings import CLEAN_TRUST, Findings, Origin
from dloco_cli.base.sequences import parts
from dloco_cli.base.workers import Workers
from dloco_cli.code._codebook import Codebook
from dloco_cli.formats.mates import Fragments
from dloco_cli.reads._clean import find_clean
from dloco_cli.reads.flanks import ONE_PRIMER_MISFIT, cut_at_primers
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.pile import Pile, Sample
from dloco_cli.reads.readings import repair

_CHANCE = 4
"""The evidence, in nats, that a sequence of another profile may reach."""
_PROOF = 15
"""The evidence beyond that, over all sequences, that proves a profile."""


@dataclass(eq=False)
class Lane:
    """One profile, and the strands found under it."""

    name: str
    book: Codebook
    store: Store = field(default_factory=Store)


class Intake:
    def __init__(self, candidates: list[Lane], primers: tuple[str, str] | None, sampled: int, workers: Workers) -> None:
        self.lanes: list[Lane] = []
        """The candidates that the reads have shown."""
        self.primers = primers
        self.leftovers = Pile()
        self.sample = Sample(sampled)
        self.records = self.fragments = self.clean = self.with_both_primers = 0
        self._candidates, self._workers = candidates, workers

    def absorb(self, stream: Iterable[Fragments]) -> None:
        def first_pass(fragments: Fragments) -> tuple[int, int, Batch, tuple[list[Findings], Batch]]:
            merged = fragments.merged()
            # Tags held names until now; from here they hold the misfit to the primers.
            reads = cut_at_primers(merged, *self.primers) if self.primers else Batch(merged.bases, merged.offsets)
            return fragments.records, len(merged), reads, _take_clean(self.lanes, reads)

        for records, fragments, reads, (findings, rest) in self._workers.stream(first_pass, stream):
            self.records, self.fragments = self.records + records, self.fragments + fragments
            self.with_both_primers += int(np.count_nonzero(reads.tags < ONE_PRIMER_MISFIT))
            self.sample.add(reads)
            self._keep(self.lanes, findings, rest)
            self._workers.progress("reading reads", self.records, None)

    def _keep(self, lanes: list[Lane], findings: list[Findings], rest: Batch) -> None:
        for lane, found in zip(lanes, findings, strict=True):
            lane.store.add(found)
            self.clean += len(found)
        self.leftovers.add(rest)

    def find_profiles(self) -> None:
        """Open a lane for each profile that shows among the leftovers."""
        sample = self.leftovers.sample.reads(1024)
        unseen = [lane for lane in self._candidates if lane not in self.lanes] if len(sample) else []
        counts = self._workers.map("finding the profile", lambda lane: len(find_clean(lane.book, sample)[1]), unseen)
        # A strand of one codeword can arise by chance in long reads; several in a row cannot.
        shown = [
            lane
            for lane, count in zip(unseen, counts, strict=True)
            if count > (lane.book.K == 1) * sample.size // 200_000
        ]
        if not self.lanes and 2 * sum(counts) < len(sample):
            noisy = self._recognise(self.leftovers.sample.reads(48)) or self._recognise(
                self.leftovers.sample.reads(384)
            )
            shown += [lane for lane in noisy if lane not in shown]
        self._open(shown)

    def _recognise(self, sequences: Batch) -> list[Lane]:
        """The profiles of which these reads or drafts hold codewords."""
        sequences = sequences.take(range(len(sequences)), ends=1000)

        def weigh(task: tuple[Lane, Batch]) -> float:
            lane, part = task
            evidence = repair(lane.book, part, Noise.even(1 / lane.book.span), 1).evidence
            return float((evidence - _CHANCE).clip(0, _PROOF / 2).sum())

        weights = self._workers.map("finding the profile", weigh, list(product(self._candidates, parts(sequences, 16))))
        proofs = np.reshape(weights, (len(self._candidates), -1)).sum(axis=1)
        least = max(proofs.max() / 8, _PROOF)
        return [lane for lane, proof in zip(self._candidates, proofs, strict=True) if proof >= least]

    def reconsider(self, drafts: Batch) -> None:
        """While no strand is known, what drafts show overrules what single noisy reads seemed to."""
        if shown := self._recognise(drafts):
            self.lanes = [lane for lane in self.lanes if lane in shown]
            self._open([lane for lane in shown if lane not in self.lanes])

    def take_leftovers(self) -> Pile:
        taken, self.leftovers = self.leftovers, Pile()
        return taken

    def _open(self, lanes: list[Lane]) -> None:
        """Take up these profiles, and look through the leftovers for their clean strands."""
        if lanes:
            self.lanes += lanes
            for findings, rest in self._workers.stream(partial(_take_clean, lanes), self.take_leftovers()):
                self._keep(lanes, findings, rest)


def _take_clean(lanes: list[Lane], reads: Batch) -> tuple[list[Findings], Batch]:
    findings = []
    for lane in lanes:
        messages, rows = find_clean(lane.book, reads)
        trust = np.full((len(rows), lane.book.K), CLEAN_TRUST, np.uint8)
        findings.append(Findings.of(messages, trust, Origin.CLEAN, reads.tags[rows]))
        # A read with room for another strand may be two ligated ones.
        taken = np.bincount(rows, minlength=len(reads))
        reads = reads.take(
            np.flatnonzero((taken == 0) | (reads.lengths > (taken + 0.95) * lane.book.length + 100 * taken))
        )
    return findings, reads
