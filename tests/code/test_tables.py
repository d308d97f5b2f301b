"""The cache of residue tables, and the shipped table of R."""

import random

import pytest
from helpers import shell

import dloco_cli as dloco
from dloco_cli.code.r_values import r_values, smallest_r
from dloco_cli.code.table import residue_table, table_path

CODE = (17, 2, 9766)
fresh_table = residue_table.__wrapped__


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_cached_table_is_used(monkeypatch):
    built = fresh_table(*CODE).tolist()
    monkeypatch.setattr("dloco_cli.code.table._build_table", None)
    assert fresh_table(*CODE).tolist() == built


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-8], lambda b: b[:40] + b"\xff" + b[41:], lambda b: b + bytes(16)]
)
def test_a_damaged_table_is_rebuilt(damage):
    built = fresh_table(*CODE).tolist()
    good = table_path(*CODE).read_bytes()
    table_path(*CODE).write_bytes(damage(good))
    assert fresh_table(*CODE).tolist() == built
    assert table_path(*CODE).read_bytes() == good


def test_another_codes_table_is_not_taken():
    built = fresh_table(*CODE).tolist()
    fresh_table(17, 2, 2155)
    table_path(17, 2, 2155).replace(table_path(*CODE))
    assert fresh_table(*CODE).tolist() == built


def test_a_cache_that_cannot_be_written_does_no_harm(cache):
    cache.write_text("a file where the folder should be")
    assert len(fresh_table(17, 2, 2155))
    assert "cannot write" in shell("dloco build-table").stderr


def test_parallel_first_runs_agree_and_leave_nothing_behind(cache, here):
    shell("for n in 1 2 3 4; do dloco build-table -m 33 --print > $n & done; wait; cmp 1 2 && cmp 1 3 && cmp 1 4")
    assert (here / "1").read_text().startswith("residue  position\n")
    assert sorted(path.name for path in cache.iterdir()) == ["table-v1-m33-l2-R8332.bin"]


@pytest.mark.parametrize("ell", [1, 2, 3])
def test_the_shipped_values_of_r_are_those_that_the_search_finds(ell):
    lengths = sorted(m for m, limit in r_values() if limit == ell)
    assert lengths == list(range(lengths[0], 257))
    for m in (lengths[0], *random.Random(ell).sample(lengths[:80], 4)):
        smallest = dloco.find_r(m, ell)
        assert r_values()[m, ell] == (smallest, dloco.find_r(m, ell, bits=dloco.Code(m, ell, smallest).bits))
    for m in random.Random(ell).sample(lengths[80:], 3):
        assert [dloco.find_collision(m, ell, R) for R in r_values()[m, ell]] == [None, None]
    with pytest.raises(dloco.OptionError, match=r"no message bits|must be from"):
        dloco.Code(lengths[0] - 1, ell, smallest_r(lengths[0] - 1, ell))
