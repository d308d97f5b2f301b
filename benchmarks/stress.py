"""Seeded decodes of small files around and past the limit. Fails if one gives wrong bytes or an unplanned exception."""

import argparse
import io
import random
import sys
import time
from collections import Counter
from dataclasses import replace
from multiprocessing import Pool

import dloco_cli as dloco

RUNS_A_LINE = 100


def draw_channel(generator: random.Random) -> dloco.Channel:
    """Near the limit of depth, of errors or of loss, on either side."""
    model = generator.choice(["iid", "iid", "illumina", "nanopore"])
    channel = replace(dloco.Channel.preset(model), shuffle=True, foreign=generator.choice([0, 0.2]))
    if model != "iid":
        return replace(channel, depth=generator.uniform(0.5, 3 if model == "illumina" else 6))
    depth, error = generator.choice([(1, 0), (1, 0.03), (2, 0.08), (4, 0.17), (10, 0.27)])
    dropout = generator.uniform(0, 0.3 if error else 0.7)
    return replace(channel, depth=depth, dropout=dropout).with_error_rate(error * generator.uniform(0.5, 1.4))


def trial(seed: int) -> str:
    generator = random.Random(seed)
    size = generator.choice([0, 1, 30, 200, 700, 1500])
    data = generator.choice([generator.randbytes(size), bytes(size)])
    pool, reads, back = io.BytesIO(), io.BytesIO(), io.BytesIO()
    profile = generator.choice(dloco.list_profiles())
    dloco.encode(data, pool, profile=profile, primers=generator.choice([None, None, "truseq"]))
    dloco.inject_errors(io.BytesIO(pool.getvalue()), reads, draw_channel(generator), seed=seed)
    try:
        dloco.decode(io.BytesIO(reads.getvalue()), back)
    except (dloco.RecoveryError, dloco.InputError):
        return "wrong" if back.getvalue() else "refused"
    return "recovered" if back.getvalue() == data else "wrong"


def timed_trial(seed: int) -> tuple[str, float]:
    start = time.perf_counter()
    try:
        outcome = trial(seed)
    except Exception as error:
        error.add_note(f"seed {seed}")
        raise
    if outcome == "wrong":
        print(f"Seed {seed} gives wrong bytes.", flush=True)
    return outcome, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="each takes about a second of one core")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    slowest, seeds = 0.0, range(options.first_seed, options.first_seed + options.runs)
    with Pool() as processes:
        for done, (outcome, seconds) in enumerate(processes.imap_unordered(timed_trial, seeds), 1):
            counts[outcome] += 1
            slowest = max(slowest, seconds)
            if done % RUNS_A_LINE == 0 or done == options.runs:
                tally = (f"{counts[outcome]} {outcome}," for outcome in ("recovered", "refused", "wrong"))
                print(*tally, f"slowest {slowest:.1f} s", flush=True)
    sys.exit(bool(counts["wrong"]))


if __name__ == "__main__":
    main()
