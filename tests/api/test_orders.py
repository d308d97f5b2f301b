"""Orders that fit a vendor's list, and DNA that describes itself."""

import io
import random
from dataclasses import replace

import openpyxl
import pytest
from bitarray import bitarray
from helpers import as_file, failure_of, random_bytes, read_all, recover, sequenced, shell, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.design.primers import PRESETS
from dloco_cli.recovery.survey.inference import _find_r, infer_code

DATA = random_bytes(5000)
PRIMERS = "ACGTTGCAGGTCATCGAGTA", "TGACCTAGCATGGCTTACGA"
NOISY = dloco.Channel(depth=15, shuffle=True, both_ways=True).with_error_rate(0.05)
CODES = [(12, 1, 12, None), (20, 3, 7, 106126), (47, 2, 4, 80_993), (90, 1, 1, None), (37, 2, 4, 49_981)]


def numbers(of):
    return of.m, of.ell, of.K, of.R


@pytest.mark.parametrize(("m", "ell", "K", "R"), [*CODES, (37, 2, 6, 49_981), (149, 3, 2, 289_777)])
@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_the_code_is_read_off_clean_strands(m, ell, K, R, primers):
    profile = dloco.load_profile(m=m, ell=ell, K=K, R=R)
    back, report = recover(strands_of(DATA, profile=profile, primers=primers))
    assert (back, report.profile, numbers(report), report.primers) == (DATA, "custom", numbers(profile), primers)


@pytest.mark.parametrize(("m", "ell", "K", "R"), CODES[1:])
def test_and_off_noisy_reads(m, ell, K, R):
    profile = dloco.load_profile(m=m, ell=ell, K=K, R=R)
    channel = replace(NOISY, untrimmed=K > 4)
    back, report = recover(sequenced(strands_of(DATA, profile=profile, primers="truseq" if K % 2 else None), channel))
    assert (back, numbers(report)) == (DATA, numbers(profile))


def test_and_off_strands_that_are_twice_those_of_a_shipped_profile():
    """Hardly a read can be repaired whole, and reads that are cut to the shipped length never show the true one."""
    data = random.Random(10).randbytes(2000)
    channel = replace(dloco.Channel.preset("nanopore"), depth=12).with_error_rate(0.06)
    back, report = recover(sequenced(strands_of(data, profile="robust", length=300), channel, seed=1))
    assert (back, report.K) == (data, 10)


def test_bridges_that_are_read_backwards_do_not_mislead():
    profile = dloco.load_profile(m=25, K=11)
    oligos = strands_of(DATA, profile=profile, primers="truseq")
    for seed in range(30):
        reads = sequenced(oligos, dloco.Channel(both_ways=True, shuffle=True), seed=seed)
        assert infer_code(from_texts(reads)) == profile.code


def test_a_wrong_profile_is_told_of_a_custom_one():
    error = failure_of(strands_of(DATA, profile=dloco.load_profile(m=47)), profile="robust")
    assert (error.report.cause, "m=47 ell=2 K=5 R=22886" in str(error)) == ("wrong_profile", True)


@pytest.mark.parametrize(("name", "length"), [("default", 120), ("default", 230), ("robust", 170), ("dense", 120)])
def test_an_order_fits_its_length(name, length):
    order, usual = io.BytesIO(), dloco.load_profile(name)
    pool = dloco.encode(DATA, order, profile=name, primers="truseq", length=length, format="txt")
    oligos = order.getvalue().split()
    assert length - 5 <= pool.oligo_length <= length and {len(oligo) for oligo in oligos} == {pool.oligo_length}
    assert pool.ell == usual.ell and (pool.K == 1 or 0.7 < pool.m / usual.m < 1.4)
    most = dloco.Code(pool.m, pool.ell, dloco.find_r(pool.m, pool.ell)).bits
    assert dloco.find_r(pool.m, pool.ell, bits=most) == pool.R
    report = dloco.inspect(order.getvalue())
    assert (report.oligo_length, report.total_bases) == (pool.oligo_length, sum(map(len, oligos)))
    assert (report.recovered, report.primers, pool.total_bases) == (True, PRESETS["truseq"], report.total_bases)


def test_a_length_that_is_too_short_says_which_would_do():
    with pytest.raises(dloco.OptionError, match=r"a length of \d+ would do") as caught:
        strands_of(DATA, primers="truseq", length=80)
    enough = int(str(caught.value).split()[-3])
    assert recover(strands_of(DATA, primers="truseq", length=enough))[0] == DATA
    with pytest.raises(dloco.OptionError):
        strands_of(DATA, primers="truseq", length=enough - 1)


def test_a_profile_may_set_the_length(here):
    (here / "mine.yaml").write_text("m: 27\nell: 2\nK: 5\nlength: 170\nprimers: truseq\n")
    oligos = strands_of(DATA, profile="mine.yaml")
    assert 165 <= len(oligos[0]) <= 170
    assert recover(oligos, profile="mine.yaml")[0] == DATA
    assert "1/1" in shell("dloco simulate -p robust --length 130 --size 500 --depth 8 --trials 1").stdout.decode()


@pytest.mark.parametrize(("size", "count"), [(5000, 160), (5000, 1001), (2_500_000, 120_011)])
def test_exactly_so_many_strands(size, count):
    strands = strands_of(random_bytes(size), strands=count)
    assert len(strands) == len(set(strands)) == count
    assert recover(strands[count // 100 * (count > 160) :])[0] == random_bytes(size)


def test_too_few_strands_are_refused():
    with pytest.raises(dloco.OptionError, match="with no parity at all"):
        strands_of(DATA, strands=100)


def test_a_workbook_holds_text():
    order = io.BytesIO()
    dloco.encode(DATA, order, format="xlsx", name="1e3")
    cells = [cell for row in openpyxl.load_workbook(order).active for cell in row]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert read_all(order.getvalue()) == (strands_of(DATA), [])


@pytest.mark.parametrize(
    ("data", "primers", "warning"),
    [
        (DATA, "truseq", None),
        (DATA, "nextera", None),
        (DATA, ("ACGTTGCAGGAAAAAAGCTC", PRIMERS[1]), "the run AAAAAA"),
        (DATA, (PRIMERS[0], "GCCGGCAGCGCGGTCGCCGC"), "90% GC"),
        (DATA, (PRESETS["truseq"][0], reverse_complement(PRESETS["truseq"][1])), "its reverse complement"),
        (DATA[:3000] + bytes(1000), None, "would compress by about 2"),
    ],
    ids=range(6),
)
def test_warnings_before_an_order(data, primers, warning):
    warnings = dloco.encode(data, io.BytesIO(), primers=primers).warnings
    assert [warning in text for text in warnings] == [True] * bool(warning)


@pytest.mark.parametrize("size", [3000, 2_500_000])
@pytest.mark.parametrize("has_size", [True, False])
def test_salvage(size, has_size):
    data, saved = random_bytes(size), io.BytesIO()
    first, *strands = strands_of(data)
    kept = random.Random(1).sample(strands, len(strands) * (70 if size < 10_000 else 75) // 100)
    error = failure_of([first] * has_size + kept, salvage=saved)
    expected = bytearray(data[: len(saved.getvalue())])
    for begin, end in error.report.holes:
        expected[begin:end] = bytes(end - begin)
    assert saved.getvalue() == expected and (len(expected) == size or not has_size)
    assert (
        len(expected) - sum(end - begin for begin, end in error.report.holes) > (0.6 if size < 10_000 else 0.7) * size
    )
    assert "no hash confirms" in str(error)


def test_nothing_is_salvaged_on_success(here):
    dloco.decode(as_file(strands_of(DATA)), "back", salvage="rest")
    assert [path.name for path in here.iterdir()] == ["back"]


@pytest.mark.parametrize("count", [0, 1, 54, 55, 56, 1000])
@pytest.mark.parametrize("endian", ["big", "little"])
def test_bits_of_any_length(count, endian):
    code, bits = dloco.load_profile().code, bitarray(random.Random(count).choices([0, 1], k=count), endian=endian)
    strand = code.encode_bits(bits)
    assert len(strand) == 40 * -(-count // 55)
    assert code.decode_bits(strand[:1].translate(str.maketrans("ACGT", "CGTA")) + strand[1:], count) == bits


def test_a_factor_of_r_is_not_taken_for_it():
    code, generator = dloco.Code(36, 2, 5 * 11 * 173), random.Random(1)
    words = [code.word(code.R * generator.getrandbits(code.bits)) for _ in range(30)]
    misread = [code.word(173 * generator.getrandbits(code.bits)) for _ in range(2)]
    assert _find_r(words + misread, 2) == (30 / 32, code)
