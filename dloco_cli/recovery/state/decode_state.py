"""The values that pass from stage to stage. All are frozen, and the large arrays in them are mapped from disk."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, StrEnum
from typing import Any, NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, offsets_of, spread
from dloco_cli.base.calls import Calls
from dloco_cli.base.chunks import Chunk, sample_of
from dloco_cli.base.sequences import join
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.books import Books
from dloco_cli.formats.sampling import Preview
from dloco_cli.inner.codewords import CodeNumbers
from dloco_cli.reads.noise import Noise
from dloco_cli.reads.trim.common_kmers import CommonKmers
from dloco_cli.reads.trim.flanks import cut_at_flanks, split_long
from dloco_cli.reads.trim.fragment_ends import FragmentEnds
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.choice import Choice
from dloco_cli.recovery.tuning import ROUNDS, Round
from dloco_cli.work.task_files import release_pages

ByProfile = Mapping[str, Calls]


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    books: Books
    """The profiles that the reads may be of, by name."""
    primers: tuple[str, str] | None = None
    primers_optional: bool = False
    """Whether they are only a profile's, which the reads may have been trimmed of."""
    archive: str | None = None
    read_all: bool = False
    infers: bool = False
    """Whether the reads may be of any other profile too."""
    tries_two_way: bool = True
    """Whether the two-way rounds may run."""
    stops_if_mixed: bool = False
    """Whether to end as soon as the reads prove to hold several archives, since they will then be parted."""

    @property
    def identity(self) -> str:
        return repr(self)

    def sample_size(self, reads: int) -> int:
        """Out of so many."""
        if self.read_all:
            return tuning.THOROUGH_SAMPLE
        return min(max(reads // tuning.SAMPLE_ONE_IN, tuning.SAMPLE), tuning.THOROUGH_SAMPLE)


@dataclass(frozen=True)
class Survey:
    """What samples of the reads have shown. The preview gives the first three fields, for good."""

    scanned_for: tuple[str, ...]
    """The profiles whose clean strands the scan takes."""
    primers: tuple[str, str] | None
    """That the scan cuts at."""
    takes_bare: bool = False
    """Whether the scan also keeps reads with neither primer, since some have been trimmed of all flanks."""
    codes: tuple[CodeNumbers, ...] = ()
    """Whose codewords the reads have shown, even if no whole strand has."""
    unsure: tuple[str, ...] = ()
    """The profiles whose K is only a guess."""
    joined_under: tuple[CodeNumbers, ...] = ()
    """The codes that were known when mates were last to be joined."""
    searched: bool = False
    """Whether damaged reads have been searched for codes, which is too costly to repeat."""
    noise: Noise | None = None

    @property
    def error_rate(self) -> float:
        return self.noise.rate if self.noise else 0


class Cut(StrEnum):
    """What is taken off a read, in the words of the log."""

    FLANKS = "cut at the flanks"
    COMMON_KMERS = "cut at what most reads share"
    LESS_COMMON_KMERS = "cut at what some reads share"
    SHORT_READS = "cut at the flanks, and the short ones left out"
    NONE = "left uncut"
    FRAGMENTS = "joined as fragments of strands"


@dataclass(frozen=True)
class Way:
    """One way to read the damaged reads. `ways.py` ranks them."""

    cut: Cut = Cut.FLANKS
    flanks: Mapping[str, int] = field(default_factory=dict)
    """Primers, adapters and tails that were learnt, each with the edits to allow in it."""
    learnt_from: int = 0
    """The reads that had been scanned when the flanks were learnt."""
    shared: CommonKmers | None = None
    """If the reads are cut at these instead."""
    fragment_ends: FragmentEnds | None = None
    """How to cut the reads, if they are fragments of strands."""
    usual_length: int = 0
    """Of a trimmed read that holds one strand."""
    least_length: int = 0
    """Shorter reads are left out, since unfinished oligos would outnumber the whole ones in their clusters."""
    are_short: bool = False
    """Whether hardly any read is as long as a strand."""

    def cut_ends(self, reads: Batch) -> Batch:
        """Without what is no part of a strand. Ligated strands may still hang together."""
        if self.shared:
            return self.shared.cut(reads)
        reads = reads if self.cut is Cut.NONE else cut_at_flanks(reads, self.flanks)
        return reads.take(np.flatnonzero(reads.lengths >= self.least_length)) if self.least_length else reads

    def trim(self, reads: Batch) -> Batch:
        """Stretches of about one strand each."""
        return split_long(self.cut_ends(reads), self.usual_length)


class Occasion(Enum):
    """For trying the reads in hand."""

    CHECKPOINT = "at a checkpoint"
    PAUSE = "in a pause of the reads"
    END = "at the end of the reads"


def never() -> bool:
    return False


@dataclass(frozen=True)
class Turn:
    """What holds for one pass through the stages."""

    occasion: Occasion = Occasion.END
    more_has_come: Callable[[], bool] = never
    """In a pause: whether there are new reads, to which the costly stages give way."""
    tries_every_read: bool = False
    """While set, the file is not assembled, so that each read has a first try and the report describes the run."""
    is_deep: bool = True
    """At a checkpoint: whether a probe has shown the reads so far to be worth a try."""
    first_round: Round = ROUNDS[0]
    """At a checkpoint, the one under which they are."""
    last_round: Round | None = None
    """That has run."""
    left_much: bool = False
    """Whether a try that failed found no archive, or left most reads unexplained."""
    to_beat: int | None = None
    """The strands that the best way so far has found, if this is another way to read the same reads."""


class Counts(NamedTuple):
    """Of what the scan has seen."""

    records: int = 0
    molecules: int = 0
    """A merged pair counts once."""
    reads: int = 0
    """Molecules or, with primers, the stretches that were cut out of them."""
    with_both_primers: int = 0
    clean: int = 0
    """Strands that had no error."""
    pairs_apart: int = 0
    """That the scan could not merge."""
    bases: int = 0
    """Of the reads."""

    @classmethod
    def total(cls, parts: Iterable["Counts"]) -> "Counts":
        return cls(*map(sum, zip(cls(), *parts, strict=True)))


class Sample(NamedTuple):
    """Evenly spaced reads of one fragment of the scan."""

    chunk: Chunk
    out_of: int


class Status(IntEnum):
    """Of a trimmed read. It only ever rises."""

    NEW = 0
    TRIED = 1
    """Repair would tell nothing new: it has been tried, alone or in a cluster."""
    EXPLAINED = 2


class Unexplained(NamedTuple):
    """Trimmed reads that no known strand accounts for."""

    chunks: tuple[Chunk, ...] = ()
    statuses: tuple[Bytes, ...] = ()
    """For each chunk, the `Status` of each read."""

    @property
    def reads(self) -> PackedReads:
        return PackedReads(self.chunks)

    @property
    def status(self) -> Bytes:
        """A copy, for all reads."""
        return np.concatenate([np.zeros(0, np.uint8), *self.statuses])


class LastTry(NamedTuple):
    """How near the file was at the last try. This is all that the schedule needs to know of the calls."""

    calls: tuple[int, ...] | None = None
    """How many were tried, which tells whether there is anything new. None if they were only counted."""
    found: int = 0
    """About how many different whole strands there are, of any archive."""
    archives: int = 0
    needed: int = 0
    """Strands. 0 while no archive is known."""
    ample: int = 0
    """The strands with which no block is likely to be short."""
    usable: int = 0
    finished: bool = False
    """Whether there is nothing more to do: the file is back, or the user has to act."""

    @property
    def shortfall(self) -> int:
        return self.needed - self.usable


class Attempt(NamedTuple):
    choice: Choice
    assembly: Assembly | None
    """None if there was not exactly one archive to assemble, or plainly too little of it."""
    last_try: LastTry


@dataclass(frozen=True)
class DecodeState:
    request: Request
    survey: Survey
    stores: Mapping[str, Store]
    """For each profile that the reads have shown, the strands found."""
    preview: Preview | None = None
    way: Way = field(default_factory=Way)
    turn: Turn = field(default_factory=Turn)
    counts: Counts = field(default_factory=Counts)
    samples: tuple[Sample, ...] = ()
    damaged: tuple[Chunk, ...] = ()
    """Reads that the scan put aside, not yet trimmed."""
    taken_up: tuple[Chunk, ...] = ()
    """Those that have been, as they were, in case another way to read them is needed."""
    contigs: tuple[Chunk, ...] = ()
    """What fragments of strands were joined into, where that is no whole strand yet."""
    unexplained: Unexplained = field(default_factory=Unexplained)
    last_try: LastTry = field(default_factory=LastTry)
    attempt: Callable[[], Attempt] | None = None
    """Gives the try behind `last_try`, and repeats it if another process made it."""
    rounds: int = 0
    """That have been run, in all tries."""
    gain: int = 0
    """Strands that the last round added."""
    read_to_end: bool = False
    awaits_others: bool = False
    """Whether one archive is back, but reads that are still to come may be of another."""
    warnings: tuple[str, ...] = ()

    @property
    def books(self) -> dict[str, Codebook]:
        """Of the profiles that the reads have shown."""
        return {name: self.request.books[name] for name in self.stores}

    def with_profiles(self, names: Iterable[str]) -> "DecodeState":
        """With just these, each with the strands that it has."""
        return replace(self, stores={name: self.stores.get(name) or Store() for name in names})

    def with_calls(self, lasting: Iterable[ByProfile], provisional: Iterable[ByProfile] = ()) -> "DecodeState":
        kinds = list(lasting), list(provisional)
        stores = {
            name: store.plus(*([part[name] for part in parts if name in part] for parts in kinds))
            for name, store in self.stores.items()
        }
        return replace(self, stores=stores)

    def with_turn(self, **changes: Any) -> "DecodeState":
        return replace(self, turn=replace(self.turn, **changes))

    def without_damaged(self) -> "DecodeState":
        """Once a stage has taken them up."""
        for chunk in self.damaged:
            release_pages(chunk.bases)
        return replace(self, damaged=(), taken_up=(*self.taken_up, *self.damaged))

    def sample_damaged(self, most: int) -> Batch:
        sample = sample_of(self.damaged, most)
        return sample.take(range(len(sample)), ends=tuning.LONGEST_SAMPLED)

    def sample(self, most: int) -> Batch:
        """Evenly spaced reads of all that were scanned, clean ones too."""
        share = min(min(most, self.request.sample_size(self.counts.reads)) / max(self.counts.reads, 1), 1)
        wanted = np.diff((share * offsets_of([sample.out_of for sample in self.samples])).round().astype(np.int64))
        return join(
            [
                PackedReads([chunk]).take(spread(chunk.reads, count))
                for (chunk, _), count in zip(self.samples, wanted.tolist(), strict=True)
                if count
            ]
        )
