"""Fits the shipped labs in configs/labs/ to six real samples, which are not part of dloco.

usage: fit_labs.py FOLDER    with a .jsonl.gz file for each sample: a line for each design, with the edits of its reads
"""

import gzip
import io
import json
import random
import re
import sys
from pathlib import Path

import dloco_cli as dloco
from dloco_cli.base.sequences import reverse_complement

LABS = Path(__file__).resolve().parents[1] / "configs/labs"
KINDS = {
    "high-fidelity": ("deposition", "Material deposition and a proofreading polymerase"),
    "low-fidelity": ("electrochemical", "Electrochemical synthesis and Taq"),
}
CREDIT = """\
# Fitted by tools/fit_labs.py to a pool experiment of Gimpel, Remschak, Stark, Heckel and Grass
# (fml-ethz/dt4dds-benchmark_notebooks), read on an Illumina machine. Its junk had been filtered out.
"""


def edited(design: str, edits: list) -> str:
    for place, kind, value in reversed(edits):
        new, taken = {"S": (str(value)[-1], 1), "I": (value, 0), "D": ("", value)}[kind]
        design = design[:place] + new + design[place + taken :]
    return design


def main(folder: str) -> None:
    for path in sorted(Path(folder).glob("*.jsonl.gz")):
        kind, copies = path.name.removesuffix(".jsonl.gz").rsplit("-", 1)
        name, description = KINDS[kind]
        rows = [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]
        reads = [edited(row["design"], edits) for row in rows for edits in row["reads"]]
        generator = random.Random(0)
        reads = [generator.choice([read, reverse_complement(read)]) for read in generator.sample(reads, len(reads))]
        designs, lab = "\n".join(row["design"] for row in rows), io.BytesIO()
        result = dloco.calibrate("\n".join(reads).encode(), lab, designs=designs.encode())
        described = f"description: {description}, {int(copies):,} copies of each oligo"
        (LABS / f"{name}-{copies}.yaml").write_text(
            CREDIT + re.sub("description: .*", described, lab.getvalue().decode().partition("\n")[2])
        )
        print(path.name, {name: [round(value, 4) for value in both] for name, both in result.figures.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
