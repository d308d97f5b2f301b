"""The simulator does what it says."""

import io
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import as_file, random_bytes, random_dna, read_all, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, join, reverse_complement, texts_of
from dloco_cli.design.profiles import codebook
from dloco_cli.formats.inputs import Inputs
from dloco_cli.inner._clean import find_clean
from dloco_cli.reads._tally import count_errors
from dloco_cli.recovery.state.known_strands import match_sample
from dloco_cli.work.workers import Workers
from dloco_cli.work.workspace import Workspace

STRANDS = strands_of(random_bytes(50_000))


def changed_places(reads):
    """For each concatenable."""
    sent, received = (np.frombuffer("".join(texts).encode(), np.uint8).reshape(-1, 40) for texts in (STRANDS, reads))
    return [np.flatnonzero(row) for row in sent != received]


@pytest.mark.parametrize(("count", "where", "last"), [(1, "anywhere", 39), (2, "codeword", 36), (2, "adjacent", 36)])
def test_exact_substitutions(count, where, last):
    places = np.array(changed_places(sequenced(STRANDS, dloco.Channel(), substitutions=count, where=where)))
    assert (places.shape[1], places.min(), places.max()) == (count, 0, last)
    assert count == 1 or (np.diff(places) == 1).all() == (where == "adjacent")


def test_exact_substitutions_need_whole_concatenables():
    with pytest.raises(dloco.OptionError, match="-p or -m"):
        sequenced([strand + "A" for strand in STRANDS], dloco.Channel(), substitutions=1)


def test_depth_dropout_order_and_orientation():
    assert sequenced(STRANDS, dloco.Channel()) == STRANDS
    reads = sequenced(STRANDS, dloco.Channel(depth=3, dropout=0.25, shuffle=True, both_ways=True))
    known = set(STRANDS)
    copies = Counter(read if read in known else reverse_complement(read) for read in reads)
    assert (len(copies), set(copies.values())) == (round(0.75 * len(STRANDS)), {3})
    assert sum(read in known for read in reads) == pytest.approx(len(reads) / 2, rel=0.06)
    assert list(copies) != [strand for strand in STRANDS if strand in copies]


def test_a_seed_fixes_the_reads():
    channel = dloco.Channel.preset("nanopore")
    assert sequenced(STRANDS, channel, threads=1) == sequenced(STRANDS, channel, threads=2)
    assert sequenced(STRANDS, channel) != sequenced(STRANDS, channel, seed=2)


@pytest.mark.parametrize(
    ("model", "length", "rates", "flawless", "spread"),
    [
        ("illumina", 200, (0.00124, 0.00005, 0.001), 0.76, 0.52),
        ("nanopore", 110, (0.0193, 0.0179, 0.0208), 0.018, 0.64),
    ],
)
def test_presets_match_the_published_statistics(model, length, rates, flawless, spread):
    preset, strands = dloco.Channel.preset(model), [strand[:length] for strand in STRANDS]
    in_order = replace(preset, unevenness=None, shuffle=False, both_ways=False, untrimmed=False)
    reads, originals = sequenced(strands, in_order), np.repeat(strands, 10).tolist()
    covered, *errors = count_errors(from_texts(reads), from_texts(originals), np.zeros(len(reads), int))[0].sum(axis=1)
    assert np.array(errors[:3]) / covered == pytest.approx(rates, rel=0.2, abs=3e-5)
    assert np.mean([a == b for a, b in zip(reads, originals, strict=True)]) == pytest.approx(
        flawless, abs=0.012, rel=0.02
    )
    copies = Counter(sequenced(strands, dloco.Channel(depth=50, unevenness=preset.unevenness)))
    assert np.std(list(copies.values())) / 50 == pytest.approx((spread**2 + 1 / 50) ** 0.5, rel=0.08)


def test_pairs_read_through_a_short_insert():
    first, second = io.BytesIO(), io.BytesIO()
    dloco.inject_errors(as_file([STRANDS[0][:100]]), first, dloco.Channel(), mate=second)
    assert read_all(first.getvalue())[0] == [STRANDS[0][:100] + "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA" + "G" * 17]
    assert read_all(second.getvalue())[0][0].startswith(reverse_complement(STRANDS[0][:100]) + "AGATCGGAAGAGCGTCG")


def test_photolithography_matches_the_challenge():
    """The figures were measured in this way on the reads of the challenge's model."""
    strands, preset = strands_of(random_bytes(8000), profile="short"), dloco.Channel.preset("photolithography")
    first, second = io.BytesIO(), io.BytesIO()
    dloco.inject_errors(as_file(strands), first, preset, mate=second)
    inputs = Inputs([io.BytesIO(first.getvalue()), io.BytesIO(second.getvalue())], [])
    inserts = join([parsed.merged() for parsed in inputs.parse()])
    assert len(inserts) == pytest.approx(50 * len(strands), rel=0.05)
    assert (inserts.lengths.mean(), inserts.lengths.std()) == pytest.approx((72.6, 4.1), abs=0.2)
    assert len(set(texts_of(inserts))) / len(inserts) == pytest.approx(0.929, abs=0.01)
    book = codebook(dloco.load_profile("short"))
    matches = match_sample(inserts, [(book, find_clean(book, from_texts(strands))[0])], 0.12, Workspace(Workers(1)))
    owners = matches.owners
    covered, *errors = count_errors(matches.reads, matches.strands, matches.diagonals)[0].sum(axis=1)
    assert np.array(errors[:3]) / covered == pytest.approx((0.0328, 0.0133, 0.0657), rel=0.04)
    assert np.bincount(owners).std() / np.bincount(owners).mean() == pytest.approx(0.489, rel=0.1)


def error_rates(reads, originals):
    covered, *errors = count_errors(from_texts(reads), from_texts(originals), np.zeros(len(reads), int))[0].sum(axis=1)
    return np.array(errors[:3]) / covered


def in_order(model, **changes):
    plain = {"unevenness": None, "shuffle": False, "both_ways": False, "untrimmed": False}
    return replace(dloco.Channel.preset(model), **plain | changes)


@pytest.mark.parametrize(("model", "total"), [("nanopore-r9", 0.058), ("nanopore-r10", 0.015)])
def test_nanopore_errors_depend_on_the_sequence_and_show_in_the_qualities(model, total):
    generator = random.Random(1)
    strands = [random_dna(generator, 110) for _ in range(3000)]
    assert error_rates(sequenced(strands, in_order(model, depth=1)), strands).sum() == pytest.approx(total, rel=0.1)

    output = io.BytesIO()
    dloco.inject_errors(as_file(strands[:1]), output, in_order(model, depth=8000))
    reads = join(list(Inputs([io.BytesIO(output.getvalue())], []).batches()))
    by_place, (seen, wrong) = count_errors(reads, from_texts(strands[:1] * 8000), np.zeros(8000, int))
    assert by_place[1, 5:105].std() > 0.5 * by_place[1, 5:105].mean()
    is_low = np.cumsum(seen) < seen.sum() / 3
    assert wrong[is_low].sum() > 0.8 * wrong.sum()


def test_nanopore_reads_come_in_no_pairs():
    with pytest.raises(dloco.OptionError, match="leave out --mate"):
        dloco.inject_errors(as_file(STRANDS), io.BytesIO(), dloco.Channel.preset("nanopore-r9"), mate=io.BytesIO())


@pytest.mark.parametrize("model", ["iid", "illumina", "nanopore", "nanopore-r9", "nanopore-r10", "photolithography"])
def test_the_reads_of_a_molecule_share_its_synthesis_errors(model):
    def agreement(copies):
        """The errors between two reads of a strand, and between a read and the strand."""
        reads = sequenced(STRANDS, in_order(model, depth=2, copies=copies, synthesis_errors=0.03))
        return error_rates(reads[::2], reads[1::2]).sum(), error_rates(reads[::2], STRANDS).sum()

    plain = error_rates(sequenced(STRANDS, in_order(model, depth=1)), STRANDS).sum()
    (shared, from_strand), (apart, _) = agreement(1), agreement(1000)
    assert from_strand - plain == pytest.approx(0.03, rel=0.3)
    assert apart - shared > 0.04


def test_few_copies_lose_strands_however_deep_the_run():
    reads = sequenced(STRANDS, dloco.Channel(depth=40, unevenness=0, copies=1))
    assert len(set(reads)) / len(STRANDS) == pytest.approx(1 - np.exp(-1), abs=0.03)
