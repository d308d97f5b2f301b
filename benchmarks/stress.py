"""Seeded decodes of small files around and past the limit. Fails if one gives wrong bytes or an unplanned exception."""

import argparse
import io
import random
import sys
import time
from collections import Counter
from dataclasses import replace

import dloco_cli as dloco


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    slowest = 0.0
    for seed in range(options.first_seed, options.first_seed + options.runs):
        start = time.perf_counter()
        counts[trial(seed)] += 1
        slowest = max(slowest, time.perf_counter() - start)
    print(
        *(f"{counts[outcome]} {outcome}," for outcome in ("recovered", "refused", "wrong")), f"slowest {slowest:.1f} s"
    )
    sys.exit(bool(counts["wrong"]))


if __name__ == "__main__":
    main()
