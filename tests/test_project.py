"""The examples run, the API is what it says, and imports point one way."""

import graphlib
import re
import sys
from collections import Counter
from typing import get_args

from helpers import ROOT, needs_zstd, shell

import dloco_cli as dloco
from dloco_cli.diagnosis.report import Cause
from dloco_cli.recovery.stages import CHECKPOINT_STAGES, reading_stages, second_looks, sorting_stages
from dloco_cli.recovery.state.request import Request
from dloco_cli.samples.rows import SampleRow, Status

# A folder may import only from those after it. A table of tuned numbers imports nothing, so it is open to all.
LAYERS = """
    commands api reports samples box planning calibration orders demultiplex diagnosis
    recovery recovery.steps recovery.survey recovery.state census design channel
    formats formats.pairs formats.tables formats.records formats.unpacking
    archive inner.two_way inner reads.trim reads.cluster reads code work base
""".split()  # noqa: SIM905
SOURCES = [path for path in (ROOT / "dloco_cli").rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]


def module_of(path):
    return ".".join(path.relative_to(ROOT / "dloco_cli").with_suffix("").parts)


MODULES = set(map(module_of, SOURCES))


def imports_of(path):
    """The modules that a file imports, wherever in it they stand."""
    found = set()
    for source, names in re.findall(
        r"^\s*from dloco_cli\.(\S+) c?import (\([^)]*\)|.*)", path.read_text(), re.MULTILINE
    ):
        found |= {source, *(f"{source}.{name}" for name in re.findall(r"\w+", names))} & MODULES
    return found


@needs_zstd
def test_the_pipeline_example(here):
    shell(f"{ROOT}/examples/pipeline.sh {ROOT}/configs out && diff -r {ROOT}/configs out/configs")


def test_the_ci_example(here):
    shell(f"cp {ROOT}/examples/helix.svg file && dloco encode file --primers truseq --format csv -o order.csv")
    assert shell(f"{ROOT}/examples/check_order.sh file order.csv").stdout.endswith(b"ready to send.\n")
    shell(f"echo >> file && {ROOT}/examples/check_order.sh file order.csv", expect=1)


def test_the_ci_job(here):
    shell("mkdir files orders && seq 200 > files/a && dloco encode files/a --format csv -o orders/a.csv")
    shell("dloco inject-errors orders/a.csv --model illumina --depth 10 -o a.fq")
    shell(f"printf 'sample,reads,order\\na,a.fq,orders/a.csv' > samples.csv && {ROOT}/examples/ci_job.sh . results")
    shell(f"echo >> files/a && {ROOT}/examples/ci_job.sh . results", expect=1)


def test_the_api_example():
    lines = shell(f"{sys.executable} {ROOT}/examples/python_api.py").stdout.decode().splitlines()
    assert [line.split()[2] for line in lines[1:]] == ["only", "recovered,"]


def test_every_public_name_loads():
    assert [getattr(dloco, name).__name__ for name in dloco.__all__] == dloco.__all__
    assert {getattr(dloco, name).__module__.partition(".")[0] for name in dloco.__all__} == {"dloco_cli"}


def test_every_report_field_is_documented():
    manual = (ROOT / "docs/commands.md").read_text()
    assert [field for field in dloco.Report().to_dict() if f"`{field}`" not in manual] == []


def test_every_status_and_column_of_a_batch_is_documented():
    manual = (ROOT / "docs/batches.md").read_text()
    assert [name for name in (*get_args(Status), *SampleRow.__annotations__) if f"`{name}`" not in manual] == []


def test_every_cause_is_documented():
    manual = (ROOT / "docs/recovering.md").read_text()
    assert [cause for cause in get_args(Cause) if f"`{cause}`" not in manual] == []


def test_every_folder_has_a_layer_and_a_line_in_the_manual():
    folders = {module_of(path).rpartition(".")[0] for path in SOURCES} - {""}
    assert folders == set(LAYERS)
    manual = (ROOT / "docs/how-it-works.md").read_text()
    assert [folder for folder in LAYERS if f"`{folder.replace('.', '/')}/`" not in manual] == []


def test_imports_point_down():
    def layer(module):
        return LAYERS.index(module.rpartition(".")[0])

    upward = [
        (module_of(path), imported)
        for path in SOURCES
        if "." in module_of(path)
        for imported in imports_of(path)
        if layer(imported) < layer(module_of(path)) and not imported.endswith(".tuning")
    ]
    assert upward == []
    assert not any(imports_of(path) for path in SOURCES if path.name == "tuning.py")


def test_no_imports_run_in_a_circle():
    """A kernel's stub may name the types of the module that wraps it, which imports nothing."""
    graph = {}
    for path in (path for path in SOURCES if path.suffix != ".pyi"):
        graph.setdefault(module_of(path), set()).update(imports_of(path) - {module_of(path)})
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)


def test_every_tuned_number_has_a_reason_and_a_use():
    uses = Counter(name for path in SOURCES for name in re.findall(r"\b[A-Z_]{2,}\b", path.read_text()))
    for table in (path for path in SOURCES if path.name == "tuning.py"):
        for name, reason in re.findall(r'^([A-Z_]+) = .*[^(]\n(""")?', table.read_text(), re.MULTILINE):
            assert reason and uses[name] > 1, name


def test_no_folder_is_crowded():
    modules = Counter(path.parent for path in SOURCES if path.suffix in (".py", ".pyx") and path.stem != "__init__")
    assert [folder for folder, count in modules.items() if count > 25] == []


def test_the_state_of_a_decode_stays_in_recovery():
    assert [path for path in SOURCES if "DecodeState" in path.read_text() and "recovery" not in path.parts] == []


def test_every_stage_is_in_the_manual():
    manual = (ROOT / "docs/how-it-works.md").read_text()
    reading = (stage for is_thorough in (False, True) for stage in reading_stages(Request({}), is_thorough, bool))
    stages = *CHECKPOINT_STAGES, *sorting_stages(False), *reading, *second_looks(True)
    names = {stage.name.rstrip(" 0123456789") for stage in stages}
    assert [name for name in names if f"| {name}" not in manual] == []


def test_the_encoder_needs_nothing_of_the_decoder():
    script = "import sys, dloco_cli.api.encoding; print(*sys.modules)"
    modules = shell(f"{sys.executable} -c '{script}'").stdout.decode().split()
    assert "dloco_cli.archive.writer" in modules
    assert [
        name for name in modules if name.startswith(("dloco_cli.reads", "dloco_cli.inner", "dloco_cli.recovery"))
    ] == []


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, path, anchor)
