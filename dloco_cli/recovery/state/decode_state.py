"""The values that pass from stage to stage. All are frozen, and the large arrays in them are mapped from disk."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from dloco_cli.archive.assemble import Assembly
from dloco_cli.archive.store import Store
from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import Bytes, offsets_of, spread
from dloco_cli.base.calls import Calls
from dloco_cli.base.chunks import Chunk, sample_of
from dloco_cli.base.mapping import release_pages
from dloco_cli.base.sequences import join
from dloco_cli.code._codebook import Codebook
from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS
from dloco_cli.formats.sampling import Preview
from dloco_cli.inner.codewords import CodeNumbers
from dloco_cli.reads.kinds import Kinds
from dloco_cli.reads.noise import Noise
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.choice import Choice
from dloco_cli.recovery.state.request import Request
from dloco_cli.recovery.state.way import Way

ByProfile = Mapping[str, Calls]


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
    kinds: Kinds | None = None
    """Tells our reads from other DNA, once a profile is known."""
    has_good_drafts: bool = False
    """Whether accurate drafts of one length showed no code, as those of another codec's pool do."""

    @property
    def error_rate(self) -> float:
        return self.noise.rate if self.noise else 0

    @property
    def homopolymer_limit(self) -> int:
        return max((code.ell for code in self.codes), default=max(HOMOPOLYMER_LIMITS))


class Counts(NamedTuple):
    """What the scan has seen."""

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
    """Evenly spaced reads of one task of the scan."""

    chunk: Chunk
    out_of: int


class Status(IntEnum):
    """How far a trimmed read has been dealt with. It only ever rises."""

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
    """How near the file was at the last try. This is all that the stages need to know of the calls."""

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


class Forecast(NamedTuple):
    """The strands that the weakest column would have after all the work that is left, by a sample of that work."""

    expected: int
    most: int
    """If the sample was as unlucky as it may well be."""


class Attempt(NamedTuple):
    """One try at the archive."""

    choice: Choice
    assembly: Assembly | None
    """None if there was not exactly one archive to assemble, or plainly too little of it."""
    last_try: LastTry


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a decode has read, learnt and found. It outlasts the decode, in its outcome."""

    request: Request
    survey: Survey
    stores: Mapping[str, Store]
    """For each profile that the reads have shown, the strands found."""
    preview: Preview | None = None
    way: Way = field(default_factory=Way)
    counts: Counts = field(default_factory=Counts)
    samples: tuple[Sample, ...] = ()
    unexplained: Unexplained = field(default_factory=Unexplained)
    forecast: Forecast | None = None
    gave_up: bool = False
    """Whether work was left undone since it seemed hopeless or too costly."""
    read_to_end: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def evidence(self) -> dict[str, Any]:
        """These fields, to make another value of."""
        return {one.name: getattr(self, one.name) for one in fields(Evidence)}

    @property
    def books(self) -> dict[str, Codebook]:
        """The codebooks of the profiles that the reads have shown."""
        return {name: self.request.books[name] for name in self.stores}

    @property
    def strands_in_hand(self) -> int:
        """About how many different whole strands have been found, of any archive."""
        return sum(store.distinct for store in self.stores.values())

    @property
    def suits_two_way(self) -> bool:
        """Whether the reads are whole, and their profile and errors known."""
        are_whole = not (self.way.are_short or self.way.is_of_fragments)
        return bool(self.stores) and self.survey.noise is not None and are_whole

    def sample(self, most: int) -> Batch:
        """Evenly spaced reads of all that were scanned, clean ones too."""
        share = min(min(most, self.request.sample_size(self.counts.reads)) / max(self.counts.reads, 1), 1)
        wanted = np.diff((share * offsets_of([sample.out_of for sample in self.samples])).round().astype(np.int64))
        parts = zip(self.samples, wanted.tolist(), strict=True)
        return join([PackedReads([chunk]).take(spread(chunk.reads, count)) for (chunk, _), count in parts if count])


@dataclass(frozen=True, kw_only=True)
class DecodeState(Evidence):
    """With that, all else that one stage hands to the next."""

    damaged: tuple[Chunk, ...] = ()
    """Reads that the scan put aside, not yet trimmed."""
    spare: tuple[Chunk, ...] = ()
    """Those of a deep run that are held back, in case the others should not be enough."""
    taken_up: tuple[Chunk, ...] = ()
    """Those that have been trimmed, as they were, in case another way to read them is needed."""
    contigs: tuple[Chunk, ...] = ()
    """What fragments of strands were joined into, where that is no whole strand yet."""
    last_try: LastTry = field(default_factory=LastTry)
    attempt: Callable[[], Attempt] | None = None
    """Gives the try behind `last_try`, and repeats it if another process made it."""
    last_round: tuning.Round | None = None
    gain: int = 0
    """Strands that it added."""
    clustered: tuple[int, int] = (0, 0)
    """Reads that the round before it put into clusters, and that it did."""
    thin_until: int = 0
    """The records before which no checkpoint is worth its cost, since the last one found the reads far from deep."""
    strands_a_record: float | None = None
    """The most different strands that a record can have brought, by the last checkpoint that was tried."""
    awaits_others: bool = False
    """Whether one archive is back, but reads that are still to come may be of another."""

    @property
    def links_easily(self) -> bool:
        """Whether the first round finds most reads of a strand, so that later ones add little."""
        return self.survey.noise is not None and tuning.ROUNDS[0].suits(self.survey.error_rate)

    @property
    def all_damaged(self) -> tuple[Chunk, ...]:
        """As the scan left them."""
        return *self.taken_up, *self.damaged, *self.spare

    def with_profiles(self, names: Iterable[str]) -> "DecodeState":
        """The state with just these profiles, each with the strands that it has."""
        return replace(self, stores={name: self.stores.get(name) or Store() for name in names})

    def with_survey(self, **changes: Any) -> "DecodeState":
        return replace(self, survey=replace(self.survey, **changes))

    def with_calls(self, lasting: Iterable[ByProfile], provisional: Iterable[ByProfile] = ()) -> "DecodeState":
        kinds = list(lasting), list(provisional)
        stores = {
            name: store.plus(*([part[name] for part in parts if name in part] for parts in kinds))
            for name, store in self.stores.items()
        }
        return replace(self, stores=stores)

    def without_damaged(self) -> "DecodeState":
        """The state once a stage has taken the damaged reads up."""
        for chunk in self.damaged:
            release_pages(chunk.bases)
        return replace(self, damaged=(), taken_up=(*self.taken_up, *self.damaged))

    def sample_damaged(self, most: int) -> Batch:
        sample = sample_of(self.damaged, most)
        return sample.take(range(len(sample)), ends=tuning.LONGEST_SAMPLED)
