"""Writes configs/r-values.txt, the two values of R that dloco chooses by itself for each m and ℓ. About 20 minutes."""

from pathlib import Path

from dloco_cli.code.dloco import HOMOPOLYMER_LIMITS, MAX_M
from dloco_cli.code.redundancy import find_r, message_bits

TABLE = Path(__file__).resolve().parents[1] / "configs/r-values.txt"
HEADER = """\
# For each code that carries a bit: ell, m, the smallest safe R, and the largest safe R that carries as many bits.
# Written by tools/tabulate_r.py.
"""


def main() -> None:
    rows = []
    for ell in HOMOPOLYMER_LIMITS:
        for m in range(max(ell, 2), MAX_M + 1):
            smallest = find_r(m, ell)
            if bits := message_bits(m, ell, smallest):
                rows.append(f"{ell} {m} {smallest} {find_r(m, ell, bits=bits)}\n")
    TABLE.write_text(HEADER + "".join(rows))


if __name__ == "__main__":
    main()
