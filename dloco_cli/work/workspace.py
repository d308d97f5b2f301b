"""Runs stages as tasks: pure functions, whose results do not depend on where or in which order they ran.

A `Workspace` runs them on threads and forgets them with the process. A `WorkFolder` keeps each as a file, and skips
those that are there. A task's name holds its place among the stages and a hash of all that came before it:

    0007-cluster-5be1c02f…/0002-wave-81d0…/0002-link-c7a9…/000013.piece

So a second decode that goes the same way finds the results of the first, and a decode of anything else finds none.
"""

import copy
import hashlib
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

from dloco_cli.base.atomic import atomic_write
from dloco_cli.work.outline import take_apart
from dloco_cli.work.scratch import ScratchSpace
from dloco_cli.work.task_files import DamagedTaskFileError, read_task_file, write_task_file
from dloco_cli.work.workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")


def digest_of(*values: object) -> str:
    """A short hash of values whose `repr` says all about them."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


class Workspace:
    """Runs tasks on threads, and holds their results only while the process lives."""

    def __init__(self, workers: Workers, scratch: ScratchSpace | None = None) -> None:
        self.workers, self.scratch = workers, scratch or ScratchSpace()

    def aside(self) -> "Workspace":
        """A workspace for a small step inside a task, which is neither kept nor shown."""
        return Workspace(self.workers.quiet(), self.scratch)

    def keep(self, stage: str, compute: Callable[["Workspace"], Result]) -> Result:
        """A stage of one task. It may run stages of its own in the workspace that it is given."""
        return compute(self)

    def stream(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        """A stage of a task for each item, whose results are used up as they come. In all it handles `reads`."""
        return self.workers.stream(work, items)

    def map(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        """As `stream`, for results that are held on to."""
        return self.stream(stage, lambda item: self.scratch.hold(work(item)), items, reads)

    def shown(self, stage: str, results: Iterator[Result], total: int, before: int = 0) -> Iterator[Result]:
        """Reports progress as the results pass."""
        for done, result in enumerate(results, before + 1):
            self.workers.progress(stage, done, total)
            yield result

    def depend_on(self, name: str | None, value: object) -> None:
        """Make all later tasks depend on an input: on its name if it has one, or else on its content."""

    def load(self, name: str) -> Any:
        """The result that was saved under this name, or None."""
        return None

    def save(self, name: str, value: Result) -> Result:
        return self.scratch.hold(value)


class WorkFolder(Workspace):
    """Keeps the result of each task as a file, and skips the tasks that have one."""

    def __init__(self, workers: Workers, folder: Path) -> None:
        super().__init__(workers, ScratchSpace(folder))
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._within, self._history, self._stages = "", "", 0

    def depend_on(self, name: str | None, value: object) -> None:
        if name is None:
            content = hashlib.sha256()
            for part in take_apart(value).parts[1:]:
                content.update(len(part).to_bytes(8))
                content.update(part)
            name = content.hexdigest()
        self._history = digest_of(self._history, name)

    def _name_next(self, stage: str) -> str:
        self._history, self._stages = digest_of(self._history, stage), self._stages + 1
        return f"{self._within}{self._stages:04}-{stage.replace(' ', '-')}-{self._history}"

    def _inside(self, name: str) -> Self:
        inner = copy.copy(self)
        inner._within, inner._stages = f"{name}/", 0
        return inner

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.piece"

    def _read(self, name: str, check: bool) -> Any:
        with self._path(name).open("rb") as file:
            return read_task_file(file, name if check else None)

    def load(self, name: str) -> Any:
        try:
            return self._read(name, check=True)
        except (FileNotFoundError, DamagedTaskFileError):
            return None

    def save(self, name: str, value: Result) -> Result:
        path = self._path(name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path, sync=False) as file:
                write_task_file(file, take_apart(value).parts, name)
            mapped: Result = self._read(name, check=False)
        except (FileNotFoundError, FileExistsError):
            # Another decode of the same reads has finished the stage around this task, and has cleared its folder.
            return self.scratch.hold(value)
        except OSError as error:
            raise self.scratch.explain(error) from error
        return mapped

    def _task(self, name: str, compute: Callable[[], Result]) -> Result:
        # In a list, so that None too can be a result.
        results: list[Result] = self.load(name) or self.save(name, [compute()])
        return results[0]

    def keep(self, stage: str, compute: Callable[[Workspace], Result]) -> Result:
        return self._keep(self._name_next(stage), compute)

    def _keep(self, name: str, compute: Callable[[Workspace], Result]) -> Result:
        result = self._task(name, lambda: compute(self._inside(name)))
        shutil.rmtree(self._folder / name, ignore_errors=True)  # the tasks that led to it are spent
        return result

    def stream(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        return self._tasks(self._name_next(stage), work, items, range(len(items)))

    def _has(self, name: str, number: int) -> bool:
        return self.load(f"{name}/{number:06}") is not None

    def _tasks(
        self, name: str, work: Callable[[Item], Result], items: Sequence[Item], numbers: range
    ) -> Iterator[Result]:
        return self.workers.stream(lambda at: self._task(f"{name}/{at:06}", lambda: work(items[at])), numbers)

    def map(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        return self.stream(stage, work, items, reads)
