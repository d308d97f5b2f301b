"""A fitted lab is like its pilot, its file opens or names what is wrong with it, and the presets keep their reads."""

import hashlib
import io
import json
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, SHARED, as_fastq, needs_shared, random_bytes, shell, strands_of
from pilots import as_fasta, designs_of, reads_from

import dloco_cli as dloco
from dloco_cli.calibration.abundances import fit_pool
from dloco_cli.channel.lab_files import shipped_labs

DESIGNS = designs_of("primed", 1000, random.Random(0))
VERSION_1 = ROOT / "tests/calibration/version-1.yaml"
"""Never to be changed: users keep such files."""
DIGESTS = {
    "iid": "9e58d2526f0e",
    "illumina": "b3b3c06c6be5",
    "nanopore": "eae4379c7c21",
    "nanopore-r9": "9b2376ccd06a",
    "nanopore-r10": "6f7c21a6943f",
    "photolithography": "cd8ea38a7832",
    "decay": "f495a7254539",
}


def fitted(channel, designs=DESIGNS, output=None):
    return dloco.calibrate(reads_from(designs, channel), output, designs=as_fasta(designs))


def test_a_lab_is_found_again_from_its_own_reads(tmp_path):
    true = replace(dloco.Channel.from_lab("electrochemical-5"), depth=25, foreign=0.1)
    result = fitted(true, output=tmp_path / "lab.yaml")
    found = dloco.Channel.from_lab(tmp_path / "lab.yaml")
    for depth in (4, 10, 25):
        assert found.traits.pilot.unread(depth) == pytest.approx(true.traits.pilot.unread(depth), abs=0.03)
    assert (found.synthesis_errors, found.error_rate) == pytest.approx(
        (true.synthesis_errors, true.error_rate), rel=0.3
    )
    assert found.foreign == pytest.approx(0.1, abs=0.01) and 3 < found.traits.molecules < 7
    assert all(lab == pytest.approx(pilot, rel=0.15, abs=0.005) for pilot, lab in result.figures.values())
    assert not re.search("[ACGT]{6}", (tmp_path / "lab.yaml").read_text()) and not result.warnings


def test_a_nanopore_pilot_gives_a_nanopore_lab_with_no_errors_of_synthesis():
    true = dloco.Channel.preset("nanopore-r9")
    found = fitted(true, DESIGNS[:500]).channel
    assert (found.model, found.untrimmed, found.both_ways) == ("nanopore-r9", True, True)
    assert found.error_rate == pytest.approx(true.error_rate, rel=0.1) and found.synthesis_errors < 0.003


@needs_shared
def test_real_counts_at_depth_10_foretell_other_depths():
    random = np.random.default_rng(1)
    for name, histogram in json.loads((SHARED / "real-pools/counts.json").read_text()).items():
        counts = np.repeat(list(map(int, histogram)), list(histogram.values()))
        pilot = fit_pool(random.binomial(counts, 10 / counts.mean()))
        for depth in (5, 20):
            unread = np.mean((1 - depth / counts.mean()) ** counts)
            assert abs(pilot.unread(depth) - unread) <= 0.02 + unread / 10, (name, depth)


@pytest.mark.parametrize(
    ("designs", "reads", "message"),
    [
        (DESIGNS[:5], DESIGNS[:5] * 50, "larger pool"),
        (DESIGNS, DESIGNS[:50] * 2, "sequence it deeper"),
        (DESIGNS[:500], DESIGNS[500:], "its designs"),
        (DESIGNS, DESIGNS, "raw reads"),
    ],
)
def test_a_pilot_that_can_tell_nothing_is_refused(tmp_path, designs, reads, message):
    with pytest.raises(dloco.InputError, match=message):
        dloco.calibrate(as_fastq(reads), tmp_path / "lab.yaml", designs=as_fasta(designs))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "newer"),
        ("version: 1", "", "version is missing"),
        ("absent: ", "absent: 1", "absent"),
        ("absent: ", "absnet: ", "absnet"),
        ("substitution: ", "substitution: about ", "substitution"),
        ("\nsynthesis_errors: ", "\n# ", "synthesis_errors is missing"),
        ("\n  1: ", "\n  # ", "abundances"),
        ("model: illumina", "model: sanger", "model"),
        ("synthesis_mix: [", "synthesis_mix: [0.5, ", "synthesis_mix"),
        ("pilot_designs: ", "pilot_designs: -", "pilot_designs"),
    ],
)
def test_a_damaged_lab_is_refused_with_the_field(tmp_path, old, new, message):
    (tmp_path / "lab.yaml").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(dloco.OptionError, match=message):
        dloco.Channel.from_lab(tmp_path / "lab.yaml")


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_lab_of_version_1_opens_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "lab.yaml").write_text(VERSION_1.read_text(), encoding, newline=newline)
    channel = dloco.Channel.from_lab(tmp_path / "lab.yaml")
    assert (channel.substitution, channel.synthesis_errors, channel.traits.molecules) == (0.00491, 0.0114, 4.61)
    assert channel.traits.pilot.unread(5) == pytest.approx(0.223, abs=0.005)


def test_every_shipped_lab_opens_and_is_in_the_manual():
    manual = (ROOT / "docs/ordering.md").read_text()
    fitted_labs = [name for name in shipped_labs() if dloco.Channel.from_lab(name).traits.pilot]
    assert len(fitted_labs) == 6 and [name for name in fitted_labs if f"`{name}`" not in manual] == []
    keys = re.findall(r"^(\w+):", VERSION_1.read_text(), re.MULTILINE)
    assert [key for key in keys if f"`{key}`" not in (ROOT / "docs/commands.md").read_text()] == []


@pytest.mark.parametrize(("model", "digest"), DIGESTS.items())
def test_a_preset_keeps_its_reads_for_a_seed(model, digest):
    """The digests are those of release 3f40b19. They hold for as long as numpy keeps its random numbers."""
    reads = io.BytesIO()
    dloco.inject_errors("\n".join(strands_of(random_bytes(300))).encode(), reads, dloco.Channel.preset(model), seed=7)
    assert hashlib.sha256(reads.getvalue()).hexdigest()[:12] == digest


def test_the_commands(here):
    Path("designs.fa").write_bytes(as_fasta(DESIGNS[:300]))
    shell("dloco inject-errors designs.fa --lab deposition-2 --depth 4 -o pilot.fq")
    fit = shell("dloco calibrate pilot.fq --designs designs.fa -o lab.yaml")
    assert b"unread at depth" in fit.stdout and "next synthesis may be worse" in fit.stderr
    assert "the pilot is small" in fit.stderr and "the pilot is shallow" in fit.stderr
    outcome = json.loads(shell("dloco simulate --size 500 --lab lab.yaml --trials 1 --json").stdout)
    assert outcome[0]["trials"] == 1
    assert "no lab 'lob.yaml'" in shell("dloco inject-errors designs.fa --lab lob.yaml", expect=2).stderr
