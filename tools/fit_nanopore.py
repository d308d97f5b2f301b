"""Fits the table of the model nanopore-r9 to recorded errors, and prints it.

    python tools/fit_nanopore.py ../shared/channel/context.json.gz > configs/nanopore-contexts.txt

The input has, for every five bases, how often real reads had them and the bursts of edits that began in their middle.
"""

import argparse
import gzip
import json
from itertools import product
from pathlib import Path

import numpy as np

from dloco_cli.base.sequences import ALPHABET

HEADER = """\
# How much likelier than on average an error is to begin at a base, in the direction of the read: the product of a
# factor for the three bases that end in it and one for the three that start with it. Made by tools/fit_nanopore.py
# from Microsoft's Clustered Nanopore Reads (Srinivasavaradhan et al., 2021; MIT licence).
#     ending in it       starting with it    what the middle base is misread as
#    sub   ins   del     sub   ins   del       A     T     G     C"""
KINDS = "SID"
FITS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recorded", type=Path)
    with gzip.open(parser.parse_args().recorded, "rt") as file:
        recorded = json.load(file)
    chances, seen, misread = np.zeros((1024, 1)), np.zeros((1024, len(KINDS))), np.zeros((64, 4))
    for context, letters in enumerate(product(ALPHABET, repeat=5)):
        entry = recorded["".join(letters)]
        chances[context] = entry["chances"]
        for count, ((_, kind, value), *_) in entry["bursts"]:
            seen[context, KINDS.index(kind)] += count
            if kind == "S" and value[1] in ALPHABET:
                misread[context >> 2 & 63, ALPHABET.index(value[1])] += count

    triples = np.arange(1024) >> 4, np.arange(1024) & 63
    factors = np.ones((2, 64, len(KINDS)))
    for side in (0, 1) * FITS:
        expected = chances * factors[1 - side, triples[1 - side]] * seen.sum(axis=0) / chances.sum()
        for kind in range(len(KINDS)):
            counts = (np.bincount(triples[side], values[:, kind]) for values in (seen, expected))
            factors[side, :, kind] = np.divide(*counts)
    print(HEADER)
    for triple, letters in enumerate(product(ALPHABET, repeat=3)):
        groups = (*factors[:, triple], misread[triple] / misread[triple].sum())
        print("".join(letters), "   ".join(" ".join(f"{value:5.2f}" for value in group) for group in groups))


if __name__ == "__main__":
    main()
