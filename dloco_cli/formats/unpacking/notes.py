"""Warnings about one file, each given once and with the file's name."""

from dloco_cli.formats import tuning


class Notes:
    """Collects the warnings about one file, and keeps them few."""

    def __init__(self, name: str, warnings: list[str]) -> None:
        self.name, self._warnings = name, warnings
        self._said: set[str] = set()
        self._grave: set[str] = set()
        self._members: dict[str, Notes] = {}

    def __call__(self, message: str) -> None:
        if len(self._said) > tuning.MOST_WARNINGS or message in self._said:
            return
        self._said.add(message)
        more = "there are more such problems; those records are skipped too"
        self._warnings.append(f"{self.name}: {more if len(self._said) > tuning.MOST_WARNINGS else message}")

    def always(self, message: str) -> None:
        """Warns of what ends the file, and so must not drown among its bad records."""
        if message not in self._grave:
            self._grave.add(message)
            self._warnings.append(f"{self.name}: {message}")

    def within(self, member: str) -> "Notes":
        """The notes for a file in this container."""
        return self._members.setdefault(member, Notes(f"{self.name}/{member.removeprefix('./')}", self._warnings))
