"""The examples run, the API is what it says, and imports point one way."""

import re
import sys
from typing import get_args

from helpers import ROOT, needs_zstd, shell

import dloco_cli as dloco
from dloco_cli.diagnosis.report import Cause

# A package may import those to its right. "" stands for the top-level modules.
LAYERS = ["commands", "", "recovery", "formats", "channel", "archive", "reads", "code", "base"]


@needs_zstd
def test_the_pipeline_example(here):
    shell(f"{ROOT}/examples/pipeline.sh {ROOT}/configs out && diff -r {ROOT}/configs out/configs")


def test_the_ci_example(here):
    shell(f"cp {ROOT}/examples/helix.svg file && dloco encode file --primers truseq --format csv -o order.csv")
    assert shell(f"{ROOT}/examples/check_order.sh file order.csv").stdout.endswith(b"ready to send.\n")
    shell(f"echo >> file && {ROOT}/examples/check_order.sh file order.csv", expect=1)


def test_the_api_example():
    lines = shell(f"{sys.executable} {ROOT}/examples/python_api.py").stdout.decode().splitlines()
    assert [line.split()[2] for line in lines[1:]] == ["only", "recovered,"]


def test_every_public_name_loads():
    assert [getattr(dloco, name).__name__ for name in dloco.__all__] == dloco.__all__
    assert {getattr(dloco, name).__module__.partition(".")[0] for name in dloco.__all__} == {"dloco_cli"}


def test_every_report_field_is_documented():
    manual = (ROOT / "docs/commands.md").read_text()
    assert [field for field in dloco.Report().to_dict() if f"`{field}`" not in manual] == []


def test_every_cause_is_documented():
    manual = (ROOT / "docs/commands.md").read_text()
    assert [cause for cause in get_args(Cause) if f"`{cause}`" not in manual] == []


def test_imports_point_down():
    def layer(name):
        return LAYERS.index(name if name in LAYERS else "")

    upward = [
        (path.name, imported)
        for path in (ROOT / "dloco_cli").glob("*/*")
        if path.suffix in (".py", ".pyx", ".pxd", ".pyi")
        for imported in re.findall(r"^\s*(?:from|import) dloco_cli\.?(\w*)", path.read_text(), re.MULTILINE)
        if layer(imported) < layer(path.parent.name)
    ]
    assert upward == []


def test_the_encoder_needs_nothing_of_the_decoder():
    script = "import sys, dloco_cli.api.encoding; print(*sys.modules)"
    modules = shell(f"{sys.executable} -c '{script}'").stdout.decode().split()
    assert "dloco_cli.archive.writer" in modules
    assert [name for name in modules if name.startswith(("dloco_cli.reads", "dloco_cli.recovery"))] == []
