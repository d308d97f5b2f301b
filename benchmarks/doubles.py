"""How often two substitutions in one codeword are corrected, left open, or silently miscorrected."""

import argparse

import numpy as np

from dloco_cli import Code
from dloco_cli.base.sequences import LETTER, bases_of, from_rows
from dloco_cli.channel.substitutions import Substitutions
from dloco_cli.code._correct import correct_strands
from dloco_cli.code.codebook import compile_code
from dloco_cli.code.table import residue_table

PAPER_CODES = [Code(37, 2, 49981), Code(61, 2, 137389)]


def shares(code: Code, trials: int) -> list[float]:
    """Right, ambiguous, failed and wrong, for the second concatenables of strands, so that both complements occur."""
    random = np.random.default_rng(code.m)
    pairs, single = compile_code(code, 2), compile_code(code, 1)
    table = residue_table(code.m, code.ell, code.R)
    sent = pairs.write(random.integers(2**64, size=(trials, pairs.words), dtype=np.uint64))[:, single.length :].copy()
    received = bases_of(Substitutions(2, "codeword", code.m).apply(from_rows(sent), random)) & LETTER
    messages, statuses = correct_strands(single, table, received.reshape(sent.shape))
    right, status = (messages == correct_strands(single, table, sent)[0]).all(axis=1), statuses[:, 0]
    return [np.mean(rows) for rows in (right & (status < 2), status == 2, status == 3, ~right & (status < 2))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100_000)
    trials = parser.parse_args().trials
    print("| m | R | Right | Ambiguous | Failed | Silently wrong |\n|--:|--:|--:|--:|--:|--:|")
    for code in PAPER_CODES:
        print(f"| {code.m} | {code.R} |", *(f"{share:.3%} |" for share in shares(code, trials)), flush=True)


if __name__ == "__main__":
    main()
