"""Which archive to decode, when the strands may be of several.

Every strand carries a few bits of its archive's descriptor, so a sample of the strands spells out each archive that
is plentiful among them. Strays are told from contenders by their share, and by how well they fit the user's primers.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dloco_cli.archive.assemble import Weigh
from dloco_cli.archive.banner import find_archives, has_unlisted
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.owners import owners_in
from dloco_cli.archive.store import Store
from dloco_cli.base.calls import Calls
from dloco_cli.code._codebook import Codebook
from dloco_cli.reads.trim.flanks import MISSING_PRIMER
from dloco_cli.recovery import tuning

_ANY_EDITS = 255
_EDIT_STEPS = (0, 2, MISSING_PRIMER - 1, MISSING_PRIMER, _ANY_EDITS)


Known = Sequence[tuple[Layout, int]]


class Candidate(NamedTuple):
    """An archive that the strands spell out."""

    profile: str
    layout: Layout
    strands: int
    """About how many distinct ones were found."""

    @property
    def coverage(self) -> float:
        return self.strands / self.layout.data_strands


class Choice(NamedTuple):
    """The archives that the strands show, and which of them the user may mean."""

    archives: list[Candidate]
    """All that were seen, the most plentiful first."""
    contenders: list[Candidate]
    """Those that the user may mean. Only if there is exactly one can decoding go on."""
    newer_version: int | None
    most_primer_edits: int = _ANY_EDITS

    @property
    def neighbours(self) -> tuple[Layout, ...]:
        """All archives of the one contender's profile, itself included."""
        return tuple(archive.layout for archive in self.archives if archive.profile == self.contenders[0].profile)

    def weigher(self, store: Store) -> Weigh:
        """A filter for the one contender's store, which drops or distrusts the calls that may be another archive's."""
        chosen, layouts = self.contenders[0], self.neighbours
        owners = owners_in(store, layouts) if len(layouts) > 1 else None

        def weigh(calls: Calls) -> Calls:
            if self.most_primer_edits < _ANY_EDITS:
                calls = calls.take(calls.primer_edits <= self.most_primer_edits)
            return owners.weigh(calls, layouts.index(chosen.layout)) if owners else calls

        return weigh


def _list_archives(
    stores: Mapping[str, Store],
    books: Mapping[str, Codebook],
    most_primer_edits: int,
    known: Known = (),
    doubting: bool = False,
) -> tuple[list[Candidate], int | None]:
    archives, newer_version = [], None
    for profile, store in stores.items():
        strands, weight, _ = store.sample
        if (strands := store.likely if doubting else strands) is not None:
            messages = strands.messages[strands.primer_edits <= most_primer_edits]
            bits = books[profile].K * books[profile].bits
            listed = {layout: count for layout, count in known if layout.message_bits == bits}
            archives += [Candidate(profile, layout, count * weight) for layout, count in listed.items()]
            for version, layout, share in () if known else find_archives(messages, bits):
                if layout:
                    archives.append(Candidate(profile, layout, round(share * len(messages) * weight)))
                elif not archives:
                    newer_version = version
    return sorted(archives, key=lambda archive: -archive.strands), newer_version


def is_nearly_complete(coverage: float) -> bool:
    """Whether an archive with this share of the strands that it needs is more than strays."""
    return coverage >= tuning.AS_COMPLETE


def _without_strays(archives: list[Candidate]) -> list[Candidate]:
    return [
        archive
        for archive in archives
        if archive.strands >= tuning.GOOD_PART * archives[0].strands
        or archive.coverage >= tuning.AS_COMPLETE * min(archives[0].coverage, tuning.FULL_COVERAGE)
    ]


def choose(
    stores: Mapping[str, Store], books: Mapping[str, Codebook], name: str | None, by_primers: bool, known: Known
) -> Choice:
    """Lists the archives in the stores, and picks by the `name`, by the primers, or by leaving out the strays."""
    archives, newer_version = _list_archives(stores, books, _ANY_EDITS, known)
    if not archives and not newer_version and any(store.provisional for store in stores.values()):
        # Lone reads seldom give sure strands. Doubtful ones can spell out one archive, but would invent others.
        doubtful, _ = _list_archives(stores, books, _ANY_EDITS, doubting=True)
        archives = doubtful[:1]
    if name:
        return Choice(archives, [archive for archive in archives if archive.layout.name == name], newer_version)
    if not by_primers or len(archives) < 2:
        return Choice(archives, _without_strays(archives), newer_version)
    # Similar primers, or one in common, let several archives through. The one that fits best is meant.
    layouts: set[Layout] = set()
    most_primer_edits = 0
    for step in _EDIT_STEPS:
        seen = {archive.layout for archive in _without_strays(_list_archives(stores, books, step)[0])}
        if layouts and seen != layouts:
            break
        layouts, most_primer_edits = seen, step
    return Choice(
        archives, [archive for archive in archives if archive.layout in layouts], newer_version, most_primer_edits
    )


def holds_unlisted(stores: Mapping[str, Store], books: Mapping[str, Codebook], archives: list[Candidate]) -> bool:
    """Whether there are strands of so many more archives that no vote can tell which."""
    for profile, store in stores.items():
        listed = [archive for archive in archives if archive.profile == profile]
        if (strands := store.sample.strands) and sum(
            one.strands for one in listed
        ) < tuning.ALL_LISTED * store.distinct:
            book = books[profile]
            if has_unlisted(strands.messages, book.K * book.bits, [archive.layout for archive in listed]):
                return True
    return False
