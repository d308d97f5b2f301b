"""Worker processes save time, and change nothing else."""

import os
import sys
from functools import partial

import pytest

from dloco_cli.work.processes import WorkerProcesses


def test_one_process_serves_a_thread_and_ends_with_the_work():
    with WorkerProcesses() as processes:
        worker = processes.run(os.getpid)
        assert processes.run(os.getpid) == worker != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_an_error_reaches_the_caller_and_later_tasks_still_run():
    with WorkerProcesses() as processes:
        with pytest.raises(ZeroDivisionError):
            processes.run(partial(divmod, 7, 0))
        assert processes.run(partial(divmod, 7, 2)) == (3, 1)


@pytest.mark.parametrize("executable", ["", "/no/such/python", "true"])
def test_without_an_interpreter_the_caller_does_the_work(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with WorkerProcesses() as processes:
        assert processes.run(os.getpid) == os.getpid()
