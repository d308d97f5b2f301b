"""The same stages over many machines, which share nothing but the work folder.

Every process follows the table of stages from its top. Tasks that are in the folder cost next to nothing, so each soon
arrives at the first stage that is not done. There a *planner* stops and names the jobs that the stage splits into, and
a *job* does its share of the tasks and stops. Whatever runs the jobs calls the planner again when they have ended.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn, TypeVar

from dloco_cli.base.errors import OptionError
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import WorkFolder, Workspace

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_JOBS = 1000
"""Of one stage."""
_JOB_NAME = re.compile(r"(?P<stage>[\w.-]+)\.(?P<number>\d{1,9})-of-(?P<count>[1-9]\d{0,8})")


class Handover(Exception):
    """Raised when this process has done its part. `jobs` are those that are due next, if it was the planner."""

    def __init__(self, jobs: Sequence[str] = ()) -> None:
        self.jobs = list(jobs)


def job_names(stage: str, count: int) -> list[str]:
    """The names of the jobs of a stage. Each is safe as the name of a file."""
    return [f"{stage.replace('/', '.')}.{number}-of-{count}" for number in range(1, count + 1)]


class Planner(WorkFolder):
    """Does the stages that are too small to share out."""

    def __init__(self, workers: Workers, folder: Path, reads_per_job: int) -> None:
        super().__init__(workers, folder)
        self._reads_per_job = reads_per_job

    def stream(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        name = self._name_next(stage)
        count = min(len(items), -(-reads // self._reads_per_job), _MOST_JOBS)
        if count > 1 and not all(self._has(name, number) for number in range(len(items))):
            raise Handover(job_names(name, count))
        return self._tasks(name, work, items, range(len(items)))


class Job(WorkFolder):
    """Does its share of one stage, and stops."""

    def __init__(self, workers: Workers, folder: Path, name: str) -> None:
        if not (parsed := _JOB_NAME.fullmatch(name)) or not 1 <= int(parsed["number"]) <= int(parsed["count"]):
            raise OptionError(f"{name!r} is not the name of a job; give one that `dloco jobs` has printed")
        super().__init__(workers, folder)
        self._name, self.stage = name, parsed["stage"].replace(".", "/")
        self._share = slice(int(parsed["number"]) - 1, None, int(parsed["count"]))

    def refuse(self) -> NoReturn:
        raise OptionError(
            f"the job {self._name} is not due. Give it the reads, options and work folder of the `dloco jobs` that "
            "printed it; if the reads, dloco or that folder have changed since, "
            "list the jobs again"
        )

    def _keep(self, name: str, compute: Callable[[Workspace], Result]) -> Result:
        is_on_the_way, kept = self.stage.startswith(f"{name}/"), self.load(name)
        if is_on_the_way and kept:
            raise Handover  # it has been run before, and its tasks are spent
        if is_on_the_way:
            compute(self._inside(name))
        result: Result = kept[0] if kept else self.refuse()
        return result

    def stream(self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], reads: int) -> Iterator[Result]:
        name, numbers = self._name_next(stage), range(len(items))
        if name != self.stage:
            return self._tasks(name, lambda item: self.refuse(), items, numbers)
        for _ in self.shown(stage, self._tasks(name, work, items, numbers[self._share]), len(numbers[self._share])):
            pass
        raise Handover
