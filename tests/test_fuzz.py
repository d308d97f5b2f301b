"""Seeded fuzzing of the parsers and the kernels' entry points. `make sanitize` runs many more rounds."""

import contextlib
import gzip
import hashlib
import io
import os
import random

import numpy as np
import pytest
from helpers import as_fastq, bgzf, random_bytes, recover, strands_of
from sample_files import CSV, FASTA, FASTQ, LINES, READS, bam, sam, tar, wrapped, zipped

import dloco_cli as dloco
from dloco_cli.archive._claims import find_true_rows
from dloco_cli.archive._field import Field
from dloco_cli.archive._frame import Framer
from dloco_cli.archive._locate import locate_errors
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.base._batch import Batch
from dloco_cli.base._packed import PackedReads
from dloco_cli.base.arrays import offsets_of
from dloco_cli.base.chunks import pack
from dloco_cli.base.patterns import find_patterns
from dloco_cli.base.sequences import bases_of, from_rows, join, texts_of
from dloco_cli.census.counting import Census, match
from dloco_cli.census.index import Index
from dloco_cli.channel._mutate import mutate
from dloco_cli.channel._synthesise import synthesise
from dloco_cli.channel.nanopore import misread_in_context
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.table import residue_table, table_path
from dloco_cli.design.profiles import codebook
from dloco_cli.formats.inputs import Inputs
from dloco_cli.formats.pairs._merge import merge_mates
from dloco_cli.formats.records._render import render
from dloco_cli.inner._beam import decode_clusters
from dloco_cli.inner._clean import find_clean
from dloco_cli.inner.codewords import CodeNumbers, find_codewords
from dloco_cli.inner.rebuild import rebuild
from dloco_cli.inner.repair import repair
from dloco_cli.inner.two_way.decoder import TwoWayBeam
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.orders._exact import read_exactly
from dloco_cli.orders.rows import read_rows
from dloco_cli.reads._kmers import unmasked_stretches
from dloco_cli.reads._tally import count_errors, count_homopolymers
from dloco_cli.reads.cluster._consensus import make_drafts
from dloco_cli.reads.cluster._contigs import join_fragments
from dloco_cli.reads.cluster._groups import LARGEST_CLUSTER, MEMBER, attach, flatten, merge, set_apart
from dloco_cli.reads.cluster._link import find_links
from dloco_cli.reads.cluster._seeds import find_seeds, find_shared
from dloco_cli.reads.cluster.clusters import Chosen, Clusters
from dloco_cli.reads.cluster.searches import LEVELS
from dloco_cli.reads.noise import Noise
from dloco_cli.work.scratch import ScratchSpace
from dloco_cli.work.workers import Workers

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "100"))
CODES = [(37, 2, 49981, 5), (6, 1, 127, 1), (3, 3, 2, 64), (256, 3, 2**31 - 1, 2), (27, 2, 8404, 5), (2, 1, 3, 7)]


def mangled(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 3, 30])):
        at = generator.randrange(len(data) + 1)
        patch = generator.choice([b"", b"\n", b"@", b">", b"+", b'"', b"\0", b"\xff" * 4, generator.randbytes(4)])
        data[at : at + generator.choice([0, len(patch), 200])] = patch
    return bytes(data[: generator.choice([None, None, generator.randrange(len(data) + 1)])])


def odd_batch(book, random):
    """Damaged strands, random bytes, runs and scraps, at awkward lengths."""
    strand = from_rows(book.write(random.integers(2**63, size=(1, book.words), dtype=np.uint64))).bases
    reads = []
    for _ in range(random.integers(1, 9)):
        length = random.choice([0, 1, 39, book.length - 1, book.length, book.length + 70, 4095], p=[0.14] * 6 + [0.16])
        read = np.resize([strand, strand, random.integers(256, size=length + 1), [2], [4]][random.integers(5)], length)
        reads.append(np.delete(read, random.integers(length, size=length // 40)) if length else read)
    return Batch(np.concatenate(reads).astype(np.uint8), offsets_of(list(map(len, reads))))


@pytest.mark.parametrize("kind", range(11))
def test_sequence_files(kind):
    texts = [text.encode() for text in (FASTA, FASTQ, wrapped(FASTQ), LINES, CSV)]
    tagged = [bam(READS, tags=b"mvBc\1\0\0\0\1dxc\1"), sam(READS).replace(b"*\n", b"*\tdx:i:1\n")]
    members = {f"{number}.fq": as_fastq([read]) for number, read in enumerate(READS)}
    packed = [gzip.compress(texts[1]), bgzf(texts[1]), tar(members), zipped(members)]
    original, generator, survivors = [*texts, *tagged, *packed][kind], random.Random(kind), 0
    for _ in range(ROUNDS):
        content = mangled(original, generator)
        with contextlib.suppress(dloco.InputError):
            reads = [read for part in Inputs([io.BytesIO(content)], []).parse() for read in texts_of(part.merged())]
            assert sum(map(len, reads)) <= 2 * len(original) or original in packed
            survivors += bool(set(reads) & set(READS))
    assert survivors > ROUNDS / 20


def test_a_mangled_run_gives_the_file_or_an_error():
    data, generator, recovered = random_bytes(200), random.Random(1), 0
    content = as_fastq(strands_of(data))
    for _ in range(ROUNDS // 3):
        with contextlib.suppress(dloco.DlocoError):
            assert recover(mangled(content, generator))[0] == data
            recovered += 1
    assert recovered


def test_forged_descriptors_cost_little():
    """Strands that are well framed, and claim any layout up to four billion strands."""
    book, generator = codebook(dloco.load_profile()), random.Random(1)
    tried = 0
    while tried < ROUNDS // 5:
        sizes = [generator.choice([1, 2, 300, 65536]) for _ in range(2)]
        layout = Layout(275, *sizes, generator.randrange(8, 17), generator.choice([1, 9, 17, 32]))
        if layout.is_valid:
            tried += 1
            symbols = np.random.default_rng(tried).integers(1 << layout.symbol_bits, size=(300, layout.columns))
            addresses = np.array([generator.randrange(1 << layout.address_bits) for _ in symbols])
            messages = Framer(layout, banner_ring(layout.descriptor)).pack(addresses, symbols.astype(np.uint16))
            with pytest.raises(dloco.RecoveryError):
                recover(texts_of(from_rows(book.write(messages))))


def test_cached_tables_even_with_a_forged_hash(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_CACHE_DIR", str(tmp_path))
    code, generator, load = (17, 2, 9766), random.Random(1), residue_table.__wrapped__
    table, path, book = load(*code), table_path(*code), compile_code(dloco.Code(*code), 2)
    good = path.read_bytes()
    for _ in range(ROUNDS):
        path.write_bytes(mangled(good, generator))
        assert np.array_equal(load(*code), table)
        body = mangled(good[32:], generator)
        path.write_bytes(hashlib.sha256(path.name.encode() + body).digest() + body)
        strands = np.frombuffer(generator.randbytes(400), np.uint8).reshape(10, 40)
        assert correct_strands(book, load(*code), strands)[1].max() <= 3


@pytest.mark.parametrize("parameters", CODES)
def test_read_kernels(parameters):
    book = compile_code(dloco.Code(*parameters[:3]), parameters[3])
    for seed in range(ROUNDS // 5):
        random = np.random.default_rng(seed)
        reads, noise = odd_batch(book, random), Noise.even(random.choice([1e-3, 0.05, 0.6]))
        count, wild = len(reads), random.choice([0, 0, 30, -30, 5000, -5000, 2**40], len(reads))
        mates = reads.take(random.permutation(count), random.integers(2, size=count))
        assert (find_clean(book, reads)[1] < count).all()
        assert (repair(book, reads.take(range(count), ends=600), noise, random.integers(1, 3)).odds >= 0).all()
        for found in find_codewords(reads, [CodeNumbers(*parameters[:3]), CodeNumbers(9, parameters[1], 3)]):
            assert (found.starts + found.code.m + 3 <= reads.lengths[found.rows]).all()
        assert (count_homopolymers(reads, book.ell) <= reads.lengths).all()
        bounds = np.unique([0, random.integers(count), count])
        drafts, diagonals, _, _ = make_drafts(reads, bounds, wild, seed % 3)
        frames = wild[: len(drafts)], random.integers(-1, 3, len(drafts))
        assert (
            decode_clusters(book, reads, bounds, diagonals, drafts, *frames, noise, random.integers(1, 9))[1] >= 0
        ).all()
        assert count_errors(reads, mates, wild)[1][0].sum() <= reads.size
        assert merge_mates(reads, mates).size <= reads.size + mates.size
        assert len(render(reads, b"@", seed, b"\n", b"\n+\n", True)) > 2 * reads.size
        assert (
            mutate(
                reads, random.random(count) * 9, dloco.Channel(model="nanopore").traits.texture, (0.3, 0.5, 0.2), seed
            ).size
            <= 3 * reads.size
        )
        molecules = synthesise(
            reads, wild.view(np.uint64), dloco.Channel(model="photolithography").traits.synthesis, (0.1, 0.8, 0.1)
        )
        assert molecules.size <= 3 * reads.size
        pattern = "".join(random.choice(list("ACGTN"), random.integers(1, 65)))
        hits = find_patterns(reads, [pattern], [random.integers(len(pattern))])
        assert ((hits.begins <= hits.ends) & (hits.ends <= reads.lengths[hits.rows])).all()


@pytest.mark.parametrize("parameters", [*CODES, (11, 2, 1172, 14)])
def test_learning_and_the_two_way_beam(parameters):
    book = compile_code(dloco.Code(*parameters[:3]), parameters[3])
    for seed in range(ROUNDS // 20):
        random = np.random.default_rng(seed)
        reads, noise = odd_batch(book, random), Noise.even(random.choice([1e-3, 0.05]))
        count, wild = len(reads), random.choice([0, 0, 30, -30, 5000], len(reads))
        flips = random.integers(2, size=count)
        channel = LearntChannel.learn(reads, reads.take(random.permutation(count)), flips, wild, noise)
        sizes = np.diff(np.unique([0, *random.integers(count, size=2), count]))
        clusters = Chosen(PackedReads([pack(reads)]), np.arange(count), flips.astype(np.uint8), wild, sizes)
        decoder = TwoWayBeam(noise, channel, int(random.integers(1, 80)))
        readings = rebuild({"": book}, decoder, clusters).decodings.by_profile[""]
        assert ((readings.chances >= 0) & (readings.chances + readings.rival_chances <= 1.001)).all()
        r9 = dloco.Channel.preset("nanopore-r9").with_error_rate(random.choice([0, 0.1, 1]))
        assert misread_in_context(reads, random.random(count) * 9, r9, seed).size <= 3 * reads.size + 64 * count


@pytest.mark.parametrize("parameters", CODES[:2])
def test_packing_and_linking_kernels(parameters):
    """With what a damaged task file might hold: wild offsets, seeds and leaders."""
    book = compile_code(dloco.Code(*parameters[:3]), parameters[3])
    for seed in range(ROUNDS // 2):
        random = np.random.default_rng(seed)
        batches = [odd_batch(book, random) for _ in range(random.integers(1, 4))]
        chunks, whole = [pack(batch) for batch in batches], join(batches)
        count, flips = len(whole), random.integers(2, size=len(whole))
        taken, expected = PackedReads(chunks).take(range(count), flips), whole.take(range(count), flips)
        assert np.array_equal(bases_of(taken), bases_of(expected)) and np.array_equal(taken.offsets, expected.offsets)
        if seed % 3 == 0:
            chunks[0].offsets[random.integers(len(chunks[0].offsets))] = random.choice([-5, 7, 2**40])
        reads, members = PackedReads(chunks), np.zeros(count, MEMBER)
        set_apart(members)
        if seed % 5 == 0:
            members["leader"], members["size"] = random.integers(-2, count + 2, count), random.integers(256, size=count)
        search = LEVELS[seed % 4]._replace(k=random.integers(8, 25))
        words, bounds = find_seeds(reads, range(count), members, search, range(seed % 64, 64), 3)
        assert bounds[-1] == len(words)
        forged = random.integers(count << 13, size=50, dtype=np.uint64)
        for seeds in (find_shared(words, np.zeros(len(words), np.int64))[:300], forged):
            [merge, attach][seed % 2](members, find_links(reads, seeds, search, members, seed % 2))
            flatten(members)
        assert 1 <= members["size"].min() <= members["size"].max() <= LARGEST_CLUSTER
        clusters = Clusters.of(members, True, ScratchSpace())
        assert len(clusters.members) == count or seed % 2 or seed % 5 == 0


@pytest.mark.parametrize("parameters", CODES)
def test_census_and_order_kernels(parameters):
    book = compile_code(dloco.Code(*parameters[:3]), parameters[3])
    for seed in range(ROUNDS // 5):
        random = np.random.default_rng(seed)
        reads, designs = odd_batch(book, random), odd_batch(book, random)
        designs = join([designs.take(range(len(designs)), ends=600), reads.take(range(len(reads)), seed % 2, ends=300)])
        hits, errors = match(index := Index.of(designs), reads)
        assert ((hits.begins >= 0) & (hits.begins <= hits.ends) & (hits.ends <= index.lengths[hits.designs])).all()
        assert (hits.read_ends <= reads.lengths[hits.reads]).all() and (errors.hits < len(hits.reads)).all()
        Census(index).add(reads, hits, errors)
        assert len(read_exactly(book, reads, int(random.choice([0, 3, 70, 5000])))[0]) == len(reads)


@pytest.mark.parametrize("original", [FASTA, LINES, CSV])
def test_sheets(original):
    generator, survivors = random.Random(1), 0
    for _ in range(ROUNDS):
        content = mangled(original.encode(), generator)
        with contextlib.suppress(dloco.InputError):
            sequences = read_rows([io.BytesIO(content)], [], Workers(1)).sequences
            assert sequences.size <= 2 * len(content)
            survivors += bool(set(texts_of(sequences)) & set(READS))
    assert survivors > ROUNDS / 20


def test_field_kernels():
    for seed in range(ROUNDS):
        random = np.random.default_rng(seed)
        field, count = Field(random.integers(8, 11)), 1 << random.integers(1, 9)
        rows = random.integers(field.order + 1, size=(count, 16), dtype=np.uint16) * (
            random.random((count, 16)) < random.random()
        )
        known, data_rows = random.random(count) < random.random(), random.integers(1, count + 1)
        locator = field.locator(known)
        wrong = locate_errors(field, rows, known, locator, data_rows)
        assert wrong is None or not (wrong & ~known).any()
        with contextlib.suppress(ValueError):
            field.fill(rows, known, locator, data_rows)
        assert rows.max() <= field.order
        positions = random.integers(seed % 200 + 1, size=count, dtype=np.uint16)
        assert len(find_true_rows(field, positions, rows[:, : seed % 16 + 1].copy(), data_rows)) == count


@pytest.mark.parametrize("offsets", [[], [-1, 2], [0, 9], [0, 3, 2], [0, 2**40, 4]])
def test_a_batch_refuses_bad_offsets(offsets):
    with pytest.raises(ValueError, match="offsets"):
        Batch(np.zeros(4, np.uint8), np.array(offsets, np.int64))


def test_contigs_of_anything():
    random, book = np.random.default_rng(1), codebook(dloco.load_profile())
    for _ in range(ROUNDS):
        fragments = odd_batch(book, random)
        bounds = np.unique([0, random.integers(len(fragments)), len(fragments)])
        starts, copies = (
            random.integers(-50, 50, len(fragments)),
            random.integers(2, size=len(fragments), dtype=np.uint8),
        )
        contigs, fits = join_fragments(fragments, bounds, starts, copies, int(random.integers(4, 16)))
        assert (len(contigs), len(fits)) == (len(bounds) - 1, len(fragments))
        assert contigs.size <= fragments.size
        longest, listed = unmasked_stretches(fragments, random.integers(2, size=512, dtype=np.uint8), 6, 1)
        (begins, ends), rows = longest.T, listed[:, 0]
        assert ((ends - begins)[rows] >= np.diff(listed[:, 1:]).T).all()
        assert ((begins <= ends) & (ends <= fragments.lengths)).all()
