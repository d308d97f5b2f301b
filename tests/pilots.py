"""Pools of anyone's designs and their reads, of known origin, for the tests and the benchmarks of the census."""

import io
from dataclasses import replace

import numpy as np
from helpers import random_dna

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, join, side_by_side
from dloco_cli.census.counting import match
from dloco_cli.census.index import Index
from dloco_cli.channel.sequencer import read_tube, whole_strands
from dloco_cli.work.workers import Workers

VECTOR = "TATCTTGTGGAAAGGACGAAACACCG", "GTTTTAGAGCTAGAAATAGCAAGTTAAAAT"


def designs_of(kind, count, generator):
    if kind == "guides":
        return [VECTOR[0] + random_dna(generator, 20) + VECTOR[1] for _ in range(count)]
    if kind == "families":  # of ten, which differ in a tenth of their bases
        parents = [random_dna(generator, 150) for _ in range(count // 10)]
        return [
            "".join(generator.choice("ACGT") if generator.random() < 0.07 else base for base in parent)
            for parent in parents * 10
        ]
    flanks = [random_dna(generator, 20 * (kind == "primed")) for _ in range(2)]
    return [flanks[0] + random_dna(generator, 110) + flanks[1] for _ in range(count)]


def as_fasta(designs):
    return "".join(f">d{number}\n{design}\n" for number, design in enumerate(designs)).encode()


def reads_from(designs, channel, seed=1):
    reads = io.BytesIO()
    dloco.inject_errors(as_fasta(designs), reads, channel, seed=seed)
    return reads.getvalue()


def right_and_wrong(designs, channel, seed):
    """The shares of the reads that are counted for their own design, and for another."""
    oligos, random = from_texts(designs), np.random.default_rng(seed)
    tube = whole_strands(oligos, channel, seed)
    reads = join([batch for (batch,) in read_tube(tube, replace(channel, untrimmed=False), False, seed, Workers(1))])
    if channel.untrimmed:  # the channel's own way ligates reads, which would lose their origins
        ends = [from_texts(["".join(random.choice(list("ACGT"), 30)) for _ in range(50)]) for _ in range(2)]
        before, after = (end.take(random.integers(50, size=len(reads))) for end in ends)
        reads = side_by_side(before, reads, after)
    hits = match(Index.of(oligos), reads)[0]
    is_sure, is_right = hits.is_doubtful == 0, hits.designs == tube.origins[hits.reads]
    return np.sum(is_sure & is_right) / len(reads), np.sum(is_sure & ~is_right) / len(reads)
