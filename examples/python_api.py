"""Encodes a message, sequences it too shallowly and then deeply enough, and decodes it."""

import tempfile
from dataclasses import replace
from pathlib import Path

import dloco_cli as dloco

message = b"DNA outlives software. " * 200
nanopore = dloco.Channel.preset("nanopore")

with tempfile.TemporaryDirectory() as folder:
    order, reads, back = (Path(folder, name) for name in ("order.csv", "reads.fastq", "message.txt"))
    pool = dloco.encode(message, order, profile="robust", primers="truseq", avoid=["GAATTC"], format="csv")
    print(f"{pool.strands_written} strands at {pool.net_rate:.2f} bits a base")

    for depth in (1.5, 12):
        dloco.inject_errors(order, reads, replace(nanopore, depth=depth), seed=1)
        try:
            report = dloco.decode(reads, back)
        except dloco.RecoveryError as error:
            print(f"depth {depth}: only {error.report.strands_found} of {pool.strands_needed} strands")
        else:
            print(f"depth {depth}: recovered, with {report.margin} strands to spare")
    assert back.read_bytes() == message
