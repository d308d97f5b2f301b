"""How often two substitutions in one codeword are corrected, left open, or silently miscorrected."""

import argparse
import random
from collections import Counter

import dloco_cli as dloco

PAPER_CODES = [dloco.Code(37, 2, 49981), dloco.Code(61, 2, 137389)]


def trial(code: dloco.Code, generator: random.Random) -> str:
    """The second concatenable of a strand, so that both complements occur."""
    messages = [generator.getrandbits(code.bits) for _ in range(2)]
    symbols = list(code.encode(messages)[code.m + 3 :])
    for place in generator.sample(range(code.m), 2):
        symbols[place] = generator.choice([letter for letter in "ATGC" if letter != symbols[place]])
    result = code.decode("".join(symbols))
    if len(result.messages) != 1:
        return result.status
    return "right" if result.messages[0] == messages[1] else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10_000)
    trials = parser.parse_args().trials
    print("| m | R | Right | Ambiguous | Failed | Silently wrong |\n|--:|--:|--:|--:|--:|--:|")
    for code in PAPER_CODES:
        generator = random.Random(code.m)
        counts = Counter(trial(code, generator) for _ in range(trials))
        shares = (f"{counts[outcome] / trials:.2%} |" for outcome in ("right", "ambiguous", "failed", "wrong"))
        print(f"| {code.m} | {code.R} |", *shares, flush=True)


if __name__ == "__main__":
    main()
