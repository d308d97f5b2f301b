"""What a decode came to. The report, the salvage and the parting of archives all start from this."""

from dataclasses import dataclass, field
from functools import cached_property

from dloco_cli.archive.assemble import Assembly
from dloco_cli.base.chunks import Chunk
from dloco_cli.code._codebook import Codebook
from dloco_cli.recovery.state.choice import Choice, holds_unlisted
from dloco_cli.recovery.state.decode_state import Evidence, LastTry
from dloco_cli.recovery.steps.assemble import is_disputed


@dataclass(frozen=True, kw_only=True)
class Outcome(Evidence):
    choice: Choice = field(default_factory=lambda: Choice([], [], None))
    assembly: Assembly | None = None
    """Of the archive that is meant. None if there is not just one, or if an error left no time for it."""
    last_try: LastTry = field(default_factory=LastTry)
    damaged: tuple[Chunk, ...] = ()
    """All reads that held no clean strand."""
    is_late: bool = False
    """Whether the deadline ended it."""

    @property
    def profile(self) -> str:
        """Of the archive that is meant."""
        return self.choice.contenders[0].profile

    @property
    def book(self) -> Codebook:
        return self.request.books[self.profile]

    @cached_property
    def has_unlisted(self) -> bool:
        """Whether there are more archives than could be named."""
        return holds_unlisted(self.stores, self.books, self.choice.archives)

    @property
    def has_others(self) -> bool:
        return len(self.choice.archives) > 1 or self.has_unlisted

    @property
    def is_a_clash(self) -> bool:
        """Whether two files have the name of the one archive. Strays of others would dispute addresses too."""
        return self.assembly is not None and is_disputed(self.assembly) and not self.has_others

    @property
    def is_mixed(self) -> bool:
        return self.has_others or self.is_a_clash

    @property
    def is_back(self) -> bool:
        return self.assembly is not None and self.assembly.manifest is not None and not self.is_a_clash
