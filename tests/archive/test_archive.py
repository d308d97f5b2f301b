"""Files to strands and back, with strands lost and swapped."""

import hashlib
import io
import random
from collections import Counter

import pytest
from helpers import PROFILES, failure_of, random_bytes, recover, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.archive import layout, manifest
from dloco_cli.archive.banner import find_archives
from dloco_cli.archive.plan import plan_for_redundancy
from dloco_cli.base.sequences import from_texts
from dloco_cli.code.dloco import is_codeword
from dloco_cli.design.profiles import codebook
from dloco_cli.inner._clean import find_clean

MEGABYTE = random_bytes(10**6)


def test_small_sizes():
    profile = dloco.load_profile()
    for size in (*range(60), *range(60, 301, 11)):
        assert recover(strands_of(random_bytes(size, size), profile=profile), profile=profile)[0] == random_bytes(
            size, size
        )


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("data", [b"", bytes(9000), b"\xff" * 9000, b"ab" * 4500, random_bytes(9000)], ids=range(5))
def test_each_profile_keeps_its_constraints_and_is_found(name, data):
    profile, strands = dloco.load_profile(name), strands_of(data, profile=name)
    for strand in strands:
        assert len(strand) == profile.length
        assert is_codeword(strand, profile.ell)
        assert 0.4 <= (strand.count("G") + strand.count("C")) / len(strand) <= 0.6
    back, report = recover(strands)
    assert (back, report.profile, report.sha256) == (data, name, hashlib.sha256(data).hexdigest())


def test_strands_of_a_constant_file_do_not_look_alike():
    strands = strands_of(bytes(30_000))
    assert max(Counter(strand[at : at + 20] for strand in strands for at in range(181)).values()) <= 2


def test_the_strands_depend_on_nothing_but_input_and_options():
    assert strands_of(MEGABYTE, threads=1) == strands_of(io.BytesIO(MEGABYTE), threads=3)


@pytest.mark.slow
def test_a_file_that_spills_to_disk_through_pipes(here):
    (here / "file").write_bytes(random_bytes(35_000_000))
    shell("cat file | dloco encode | dloco decode | cmp - file")


@pytest.mark.parametrize("size", [0, 100, 480, 1000, 2100, 4000, 8300])
def test_any_sufficient_set_of_strands_is_enough(size):
    data = random_bytes(size)
    strands = strands_of(data, redundancy=0.6)
    needed = recover(strands)[1].strands_needed
    for seed in range(8):
        assert recover(random.Random(seed).sample(strands, needed))[0] == data
    assert f"found {needed - 1} strands and {needed} are needed" in str(failure_of(strands[: needed - 1]))


def test_a_tiny_file_gets_ample_parity():
    assert recover(strands_of(b"x")[-2:])[0] == b"x"
    assert len(strands_of(b"x")) == 14


def test_losing_a_stretch_hits_all_blocks_alike():
    data = random_bytes(4 * 10**6)
    strands = strands_of(data)
    assert recover(strands[len(strands) // 5 :])[0] == data
    assert recover(random.Random(1).sample(strands, len(strands) * 4 // 5))[0] == data


def test_buckets_on_disk_change_nothing(monkeypatch):
    strands = strands_of(random_bytes(4 * 10**6))
    reads = random.Random(1).sample(strands, len(strands) * 17 // 20)
    in_memory = recover(reads)
    monkeypatch.setattr("dloco_cli.archive.tuning.BUCKET_ROWS", 1000)
    monkeypatch.setattr("dloco_cli.archive.tuning.CHUNK_ROWS", 1000)
    monkeypatch.setattr("dloco_cli.work.tuning.HELD_BYTES", 0)
    assert recover(reads) == in_memory


def test_a_substitution_in_every_concatenable_with_loss():
    channel = dloco.Channel(dropout=0.15, shuffle=True, both_ways=True)
    back, report = recover(sequenced(strands_of(MEGABYTE), channel, substitutions=1))
    assert back == MEGABYTE
    assert report.strands_repaired > 33_000


def test_strands_of_another_archive_are_left_out():
    strands, others = strands_of(MEGABYTE), strands_of(random_bytes(10**6, 1))
    generator = random.Random(1)
    for place in generator.sample(range(len(strands)), len(strands) // 20):
        strands[place] = generator.choice(others)
    back, report = recover(strands)
    assert back == MEGABYTE
    assert "another archive" in report.warnings[0]


def test_a_few_strands_show_their_own_archive_or_none():
    """Their banners also fit descriptors with a wrong byte, which would ask for millions of strands."""
    book = codebook(dloco.load_profile("single-read"))
    strands = strands_of(random_bytes(12_000, 2), profile="single-read", rate=0.5)
    messages = find_clean(book, from_texts(strands))[0]
    (true,) = find_archives(messages, book.K * book.bits)
    samples = (messages[random.Random(seed).sample(range(len(messages)), 36 + seed % 12)] for seed in range(100))
    seen = [sighting.layout for sample in samples for sighting in find_archives(sample, book.K * book.bits)]
    assert set(seen) == {true.layout}


def test_past_the_limit_says_how_far():
    strands = strands_of(random_bytes(20_000))
    error = failure_of(strands[::4])
    assert "found 194 strands and 617 are needed" in str(error)
    assert (error.report.strands_found, error.report.strands_needed, error.report.margin) == (194, 617, -423)


@pytest.mark.parametrize("size", [10**6, 2**20])
def test_the_bare_rate_of_the_default_profile(size):
    assert dloco.encode(bytes(size), io.BytesIO(), redundancy=0).net_rate >= 1.25


@pytest.mark.parametrize(("name", "rate"), [("robust", 1.0), ("robust", 0.5), ("dense", 1.5), ("default", 0.05)])
def test_a_rate_takes_the_most_parity_that_keeps_it(name, rate):
    strands = strands_of(random_bytes(19_456), profile=name, rate=rate)
    assert 8 * 19_456 / (len(strands) + 1) < rate * len(strands[0]) <= 8 * 19_456 / len(strands)
    assert recover(strands[len(strands) // 10 :])[0] == random_bytes(19_456)


def test_a_rate_out_of_reach_names_the_best_one():
    with pytest.raises(dloco.OptionError, match=r"at 1\.29\d* bits a base at most"):
        strands_of(random_bytes(20_000), rate=1.5)


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("size", [2**32, 3 * 10**10])
def test_large_files_have_a_layout(name, size):
    profile = dloco.load_profile(name)
    plan = plan_for_redundancy(size, profile.K * profile.code.bits, 0.2, 0.95)
    assert plan.layout.is_valid
    assert plan.layout.blocks * plan.layout.block_bytes >= size + 40
    assert plan.loss_tolerated >= 0.2


@pytest.mark.parametrize("size", [10, 20_000])
def test_a_newer_format_is_refused_by_name(monkeypatch, size):
    with monkeypatch.context() as patch:
        patch.setattr(layout, "FORMAT_VERSION", 2)
        strands = strands_of(random_bytes(size))
    report = failure_of(strands).report
    assert (report.cause, report.format_version, "format version 2" in report.error) == ("newer_format", 2, True)


@pytest.mark.parametrize("forged", [(2**48 - 1, bytes(32)), (499, None), (500, bytes(32))])
def test_a_forged_manifest_fails_the_check(monkeypatch, forged):
    def forge(size, rows, sha256):
        return manifest.Manifest(forged[0], rows, forged[1] or sha256)

    monkeypatch.setattr("dloco_cli.api.encoding.Manifest", forge)
    error = failure_of(strands_of(random_bytes(500)), salvage=(salvaged := io.BytesIO()))
    assert (error.report.cause, "too many are wrong" in str(error), salvaged.getvalue()) == ("hash_mismatch", True, b"")
