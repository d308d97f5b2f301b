"""If the reads hold the file, `decode` finds it with no option. Set RANDOM_RUNS for more seeds than CI has time for."""

import io
import os
import random
from pathlib import Path

import pytest
from random_runs import draw_flawed_tube, draw_options, draw_primers, draw_tube

import dloco_cli as dloco

SEEDS = int(os.environ.get("RANDOM_RUNS", "0"))


def decoded(reads, **options):
    output = io.BytesIO()
    dloco.decode(reads, output, **options)
    return output.getvalue()


def all_decoded(reads):
    collection = dloco.decode_all(reads, "out")
    assert collection.recovered, collection.error
    return sorted(path.read_bytes() for path in Path("out").iterdir())


@pytest.mark.parametrize("seed", range(SEEDS or 16))
def test_a_clean_order_describes_itself(here, seed):
    generator = random.Random(seed)
    files = [
        generator.randbytes(generator.choice([0, 1, 40, 500, 8000]) + extra) for extra in range(1 + 2 * (seed % 4 == 0))
    ]
    for number, data in enumerate(files):
        Path(str(number)).write_bytes(data)
    while True:
        options = draw_options(generator) | {"format": generator.choice(["fasta", "txt", "csv"])}
        try:
            if len(files) > 1:
                pools = dloco.pool(["0", "1", "2"], "order", "primers.csv", **options)
            else:
                pools = [dloco.encode("0", "order", primers=draw_primers(generator), **options)]
        except dloco.OptionError as error:
            assert "too short" in str(error) or "motif" in str(error) or "too small" in str(error)
        else:
            break
    assert not any("keep these options" in warning for pool in pools for warning in pool.warnings)
    assert (all_decoded("order") if len(files) > 1 else [decoded("order")]) == sorted(files)


@pytest.mark.parametrize("seed", range(SEEDS) or range(13, 27))
def test_nuisances_hide_no_file(here, seed):
    tube, nuisances = draw_tube(seed)
    first = tube.orders[0]
    assert decoded(tube.sequence(), profile=first.profile) == first.data
    for nuisance in nuisances:
        nuisance(tube)
    files = [decoded(tube.sequence())] if len(tube.orders) == 1 else all_decoded(tube.sequence())
    assert files == sorted(order.data for order in tube.orders)


@pytest.mark.parametrize("seed", range(SEEDS or 12))
def test_shared_errors_trims_and_chains_hide_no_file(seed):
    tube = draw_flawed_tube(seed)
    (order,), (reads,) = tube.orders, tube.sequence()
    assert decoded(reads.getvalue(), profile=order.profile) == order.data
    assert decoded(reads.getvalue()) == order.data
