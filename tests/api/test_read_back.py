"""`encode` and `pool` read their order back."""

import io
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import random_bytes, recover

import dloco_cli as dloco
from dloco_cli.api import encoding, read_back
from dloco_cli.commands.main import main

DATA = random_bytes(3000)


def order_of(data, **options):
    pool = dloco.encode(data, order := io.BytesIO(), **options)
    return order.getvalue(), pool


@pytest.fixture
def faulty_writer(monkeypatch):
    """One base of one strand comes out wrong."""
    write_strands = encoding.write_strands

    def faulty(*arguments):
        for strands, blocks in write_strands(*arguments):
            strands[0, 50] ^= 1
            yield strands, blocks

    monkeypatch.setattr(encoding, "write_strands", faulty)


@pytest.mark.parametrize("command", ["encode a", "pool a b --primers-out primers.csv"])
def test_wrong_strands_leave_no_order(here, faulty_writer, command):
    Path("a").write_bytes(DATA)
    Path("b").write_bytes(DATA[1:])
    result = CliRunner().invoke(main, f"{command} -o order.csv")
    assert (result.exit_code, "Do not order it" in result.stderr) == (1, True)
    assert sorted(path.name for path in here.iterdir()) == ["a", "b"]
    assert CliRunner().invoke(main, f"{command} -o order.csv --no-check").exit_code == 0


def test_wrong_strands_never_reach_a_pipe(faulty_writer):
    with pytest.raises(dloco.DlocoError, match="read back"):
        dloco.encode(DATA, pipe := io.BytesIO())
    assert pipe.getvalue() == b""


@pytest.mark.parametrize("format", ["fasta", "txt", "csv"])
def test_the_check_changes_no_strand(format):
    options = {"format": format, "primers": "truseq", "length": 190}
    assert order_of(DATA, **options) == order_of(DATA, check=False, **options)


def test_a_code_that_is_not_found_gets_its_options_printed(monkeypatch):
    monkeypatch.setattr(read_back, "Request", lambda books, infers, Request=read_back.Request: Request(books))
    order, pool = order_of(DATA, length=171)
    assert [warning.rpartition(": ")[2] for warning in pool.warnings] == [f"-m {pool.m} -l 2 -K {pool.K} -R {pool.R}"]
    assert recover(order, profile=dloco.load_profile(m=pool.m, ell=2, K=pool.K, R=pool.R))[0] == DATA
