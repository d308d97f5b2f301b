"""Seeded decodes that fail, and whether what they say is true: the strands saved, the depth, and the advice.

Advice is followed on the same tube: one seed gives the same lost strands, copy numbers and molecules at any depth.
"""

import argparse
import io
import random
import re
import sys
import time
from collections import Counter
from dataclasses import replace
from itertools import islice
from multiprocessing import Pool
from typing import NamedTuple

import dloco_cli as dloco
from dloco_cli.design.primers import PRESETS

PROFILES = ["default", "default", "robust", "dense", "dense", "short", "no-repeat", "paper-320"]
MOST_SEEDS = 10
"""For each failure. Most seeds give one."""


class Failure(NamedTuple):
    seed: int
    cause: str
    saved: int
    wrong: int
    depth_error: float | None
    """None if no archive was found."""
    factor: float | None
    helped: bool | None
    """Whether more reads gave the file: as many as were advised or, for strands called lost, four times as many."""
    counts_agree: bool
    seconds: float


def draw_channel(generator: random.Random, profile: dloco.Profile) -> dloco.Channel:
    kind = generator.choice(["lone", "thin", "illumina", "illumina", "nanopore", "lost", "molecules", "uneven"])
    if kind == "molecules" and profile.name == "short":
        return replace(dloco.Channel.preset("photolithography"), depth=generator.uniform(5, 12))
    if kind == "lone":
        channel = dloco.Channel(shuffle=True).with_error_rate(generator.uniform(1.7, 2.8) / (profile.m + 3))
    elif kind == "thin":
        channel = dloco.Channel(shuffle=True, both_ways=True, unevenness=0, depth=generator.uniform(1, 2.5))
        channel = channel.with_error_rate(generator.uniform(0.01, 0.05))
    elif kind == "nanopore":
        channel = replace(dloco.Channel.preset("nanopore"), depth=generator.uniform(1.5, 3.5))
    else:
        channel = replace(dloco.Channel.preset("illumina"), depth=generator.uniform(0.4, 1.5))
    if kind == "lost":
        channel = replace(channel, depth=generator.uniform(3, 20), dropout=generator.uniform(0.2, 0.6))
    if kind == "uneven":
        channel = replace(channel, depth=generator.uniform(3, 10), unevenness=generator.uniform(1.5, 3))
    return replace(channel, foreign=generator.choice([0, 0, 0.3]))


def dimers(count: int, seed: int) -> bytes:
    """Two primers with a few bases between them, as FASTQ."""
    generator, (forward, reverse) = random.Random(seed), PRESETS["truseq"]
    reads = (forward + "".join(generator.choices("ACGT", k=generator.randint(0, 12))) + reverse for _ in range(count))
    return "".join(f"@dimer{number}\n{read}\n+\n{'I' * len(read)}\n" for number, read in enumerate(reads)).encode()


def counts_agree(report: dloco.Report) -> bool:
    """Whether the numbers in the message are the report's, and can all be true at once."""
    pattern = r"found ([\d,]+) strands and ([\d,]+) are needed(?:.*about ([\d,]+) were never read, and about ([\d,]+))?"
    if not (match := re.match(pattern, report.error or "")):
        return True
    found, needed, *missing = (int(number.replace(",", "")) for number in match.groups() if number)
    if missing and (
        found + sum(missing) < needed or missing[1] > (report.reads_unexplained or 0) + report.strands_partial
    ):
        return False
    return (found, needed) == (report.strands_found, report.strands_needed)


def decode(
    pool: bytes, channel: dloco.Channel, seed: int, junk: float, saved: io.BytesIO | None = None
) -> tuple[dloco.Report, int]:
    """With the count of the pool's own reads. `junk` dimers are added for each read."""
    reads = io.BytesIO()
    written = dloco.inject_errors(pool, reads, channel, seed=seed, threads=1).reads
    reads.write(dimers(round(junk * written), seed))
    try:
        report = dloco.decode(reads.getvalue(), io.BytesIO(), strands_out=saved, threads=1)
    except dloco.RecoveryError as error:
        report = error.report
    return report, round(written / (1 + channel.foreign))


def trial(seed: int) -> Failure | None:
    generator = random.Random(seed)
    profile, data = dloco.load_profile(generator.choice(PROFILES)), generator.randbytes(generator.randint(2000, 4000))
    primers, redundancy = generator.choice([None, None, "truseq"]), generator.choice([0.1, 0.2, 0.3])
    pool, saved, channel = io.BytesIO(), io.BytesIO(), draw_channel(generator, profile)
    dloco.encode(data, pool, profile=profile, primers=primers, redundancy=redundancy, format="txt", threads=1)
    start, junk = time.perf_counter(), generator.choice([0, 0.5, 3]) if primers else 0
    report, reads = decode(pool.getvalue(), channel, seed, junk, saved)
    seconds = time.perf_counter() - start
    if report.recovered:
        return None
    written = {oligo[20:-21] if primers else oligo for oligo in pool.getvalue().split()}
    strands, helped = saved.getvalue().split()[1::2], None
    if factor := report.more_sequencing or (4 if report.cause == "strands_lost" else None):
        helped = decode(pool.getvalue(), replace(channel, depth=channel.depth * factor), seed, junk)[0].recovered
    depth_error = None if report.depth is None else report.depth * len(written) / reads - 1
    wrong = sum(strand not in written for strand in strands)
    return Failure(
        seed,
        str(report.cause),
        len(strands),
        wrong,
        depth_error,
        report.more_sequencing,
        helped,
        counts_agree(report),
        seconds,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    with Pool() as processes:
        trials = processes.imap(trial, range(options.first_seed, options.first_seed + MOST_SEEDS * options.failures))
        failures = list(islice(filter(None, trials), options.failures))
    saved, wrong = sum(one.saved for one in failures), sum(one.wrong for one in failures)
    depths = [abs(one.depth_error) <= 0.2 for one in failures if one.depth_error is not None]
    advised = [bool(one.helped) for one in failures if one.factor]
    lost = [bool(one.helped) for one in failures if one.cause == "strands_lost"]
    print(f"{len(failures)} failures: {dict(Counter(one.cause for one in failures))}")
    print(f"saved strands: {wrong} wrong of {saved:,}")
    print(f"depth within 20%: {sum(depths)} of {len(depths)}")
    print(f"the advised reads gave the file: {sum(advised)} of {len(advised)}")
    print(f"called lost, though four times the reads gave the file: {sum(lost)} of {len(lost)}")
    print(f"the counts disagree for seeds: {[one.seed for one in failures if not one.counts_agree]}")
    misjudged = [one.seed for one in failures if one.helped is (one.cause == "strands_lost")]
    print(f"the advice was wrong for seeds: {misjudged}")
    times = sorted((one.seconds, one.seed) for one in failures)
    median, usual, (slowest, seed) = times[len(times) // 2][0], times[len(times) * 95 // 100][0], times[-1]
    print(f"seconds to fail, on one core: median {median:.1f}, 95% within {usual:.1f}, {slowest:.1f} for seed {seed}")
    sys.exit(
        5000 * wrong >= saved
        or sum(depths) < 0.95 * len(depths)
        or sum(advised) < 0.9 * len(advised)
        or any(lost)
        or not all(one.counts_agree for one in failures)
    )


if __name__ == "__main__":
    main()
