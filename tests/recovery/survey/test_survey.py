"""Each guess of the survey, on a case with a known answer."""

import random

import pytest
from helpers import random_bytes, random_dna, sequenced, strands_of

import dloco_cli as dloco
from dloco_cli.base.sequences import from_texts, reverse_complement
from dloco_cli.design.primers import PRESETS
from dloco_cli.design.profiles import codebook
from dloco_cli.recovery.survey.identity import code_of
from dloco_cli.recovery.survey.inference import infer_code
from dloco_cli.recovery.survey.joints import find_joint
from dloco_cli.work.workers import Workers

PRIMERS = "ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA"


@pytest.mark.parametrize(("m", "ell", "R"), [(109, 2, 214952), (130, 3, 442031)])
def test_the_smallest_archive_shows_an_r_that_no_table_holds(m, ell, R):
    profile = dloco.load_profile(m=m, ell=ell, K=1, R=R)
    found = [infer_code(from_texts(strands_of(bytes([byte]), profile=profile))) for byte in range(8)]
    assert found == [profile.code] * 8


@pytest.mark.parametrize("length", [291, 300])
def test_the_distance_between_mates_that_barely_meet(length):
    profile = dloco.load_profile()
    oligos = [strand.ljust(length, "A") for strand in strands_of(random_bytes(3000), primers=PRIMERS)]
    mates = (from_texts(turn(oligo)[:150] for oligo in oligos) for turn in (str, reverse_complement))
    assert find_joint(*mates, [code_of(codebook(profile))], [], Workers(1)).insert == length


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_code_is_made_up_from_the_primers_of_another_pool(seed):
    generator = random.Random(seed)
    oligos = [random_dna(generator, 160).join(PRESETS["truseq"]) for _ in range(30)]
    assert infer_code(from_texts(sequenced(oligos, dloco.Channel.preset("nanopore"))[:256])) is None
