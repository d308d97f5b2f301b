import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Each takes over seven seconds, and has a quicker test beside it on the same code. They would take CI past ten minutes.
SLOW = {
    "test_all_files_of_a_pool[nanopore]",
    "test_concatemers[None-3]",
    "test_concatemers[None-7]",
    "test_how_many_copies_for_an_age",
    "test_it_ends_within_two_files_of_enough",
    "test_primers_pick_one_file_out_of_three[nanopore]",
    "test_the_error_set_is_exact[7-3]",
    "test_the_log_gives_guesses_with_evidence_and_stages_with_reasons[inspect reads.txt]",
    "test_the_yardsticks_deliveries[mates]",
    "test_the_yardsticks_deliveries[pieces]",
    "test_twenty_archives_that_only_their_banners_tell_apart",
    "test_two_shallow_runs_succeed_together[nanopore-1.8-primers2]",
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the slowest tests")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if config.getoption("--quick") and item.name in SLOW:
            item.add_marker(pytest.mark.skip(reason="slow; `make test-all` runs it"))


@pytest.fixture(autouse=True, scope="session")
def environment(tmp_path_factory):
    """A cache of our own, and the `dloco` that belongs to this Python."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DLOCO_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        yield


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path
