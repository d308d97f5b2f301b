from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dloco_cli
from dloco_cli.commands import channel_options, options
from dloco_cli.commands.console import check_one_stdout, say, source_of, target_of, warn
from dloco_cli.commands.progress import progress_bar

if TYPE_CHECKING:
    from dloco_cli.channel.model import Channel


@click.command("inject-errors")
@click.argument("strands", type=options.FILE, default="-")
@options.output("the reads")
@click.option(
    "-n",
    "--substitutions",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Exactly N in each concatenable: a codeword with the 3 bases (its bridge) that join it to the next.",
)
@click.option(
    "--where",
    type=click.Choice(["anywhere", "codeword", "adjacent"]),
    default="anywhere",
    show_default=True,
    help="In the bridge too (the paper's Assumption 1), in the codeword only (Assumption 2), or side by side in it.",
)
@channel_options.one_channel
@click.option("--mate", type=options.FILE, metavar="FILE", help="Write 2x150 pairs, the second mates here.")
@click.option(
    "--format",
    type=click.Choice(["fasta", "fastq", "txt"]),
    help="[default: fastq for a sequencer, pairs or a .fastq name; else fasta]",
)
@options.profile("a shipped one of the strands' length")
@options.seed
@options.threads
def inject_errors(
    strands: str,
    output: str,
    channel: "Channel",
    mate: str | None,
    format: str | None,
    **given: Any,
) -> None:
    """Damage strands as synthesis and sequencing would.

    \b
    Examples:
      dloco inject-errors pool.fasta -n 1 --dropout 0.15 --shuffle --both-ways > reads.fasta
      dloco inject-errors pool.fasta --model nanopore-r9 --depth 8 > reads.fastq
      dloco inject-errors pool.fasta --model illumina -o R1.fastq --mate R2.fastq
      dloco inject-errors pool.fasta --model photolithography -o R1.fastq --mate R2.fastq
      dloco inject-errors pool.fasta --model decay --half-lives 4 --copies 20 -o R1.fastq --mate R2.fastq
    """
    check_one_stdout(output, mate)
    if format is None:
        suffixes = set(Path(output).suffixes)
        is_run = channel.model != "iid" or mate
        scored = suffixes & {".fq", ".fastq"} or (is_run and not suffixes & {".fa", ".fasta"})
        format = "fastq" if scored else "fasta"
    with progress_bar() as progress:
        given |= {"mate": mate and target_of(mate), "format": format, "progress": progress}
        injected = dloco_cli.inject_errors(source_of(strands), target_of(output), channel, **given)
    warn(injected.warnings)
    say(f"wrote {injected.reads:,} simulated reads of {injected.strands:,} strands")
