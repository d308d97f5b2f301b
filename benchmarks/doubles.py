"""How often two substitutions in one codeword are corrected, left open, or silently miscorrected."""

import argparse
import io
import random
from collections import Counter

import dloco_cli as dloco

PAPER_CODES = [dloco.Code(37, 2, 49981), dloco.Code(61, 2, 137389)]


def shares(code: dloco.Code, trials: int) -> list[float]:
    """Right, ambiguous, failed and wrong, for the second concatenables of strands, so that both complements occur."""
    profile, sent, received = dloco.Profile(code.m, code.ell, 2, code.R), io.BytesIO(), io.BytesIO()
    dloco.encode_raw(random.Random(code.m).randbytes(trials * code.bits // 4), sent, profile=profile, format="txt")
    errors = {"substitutions": 2, "where": "codeword", "profile": profile}
    dloco.inject_errors(sent.getvalue(), received, dloco.Channel(), format="txt", **errors)
    true, found = (
        code.decode_many(strand[code.m + 3 :] for strand in strands.getvalue().decode().split())
        for strands in (sent, received)
    )
    outcomes = Counter(
        status if message is None else "right" if message == right else "wrong"
        for (_, right), (status, message) in zip(true, found, strict=True)
    )
    return [outcomes[outcome] / len(true) for outcome in ("right", "ambiguous", "failed", "wrong")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100_000)
    trials = parser.parse_args().trials
    print("| m | R | Right | Ambiguous | Failed | Silently wrong |\n|--:|--:|--:|--:|--:|--:|")
    for code in PAPER_CODES:
        print(f"| {code.m} | {code.R} |", *(f"{share:.3%} |" for share in shares(code, trials)), flush=True)


if __name__ == "__main__":
    main()
