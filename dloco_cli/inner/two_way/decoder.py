"""The decoder for lone reads and for the clusters that the one-way beam left, under a channel learnt from the run.

Small clusters go to the search in `search.py`, and larger ones to a wide one-way beam. The reads of one molecule share
its errors, so they are one witness, and their draft is read as a lone read.
"""

from dataclasses import dataclass, replace

import numpy as np

from dloco_cli.base.arrays import Mask
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner.decodings import Decodings
from dloco_cli.inner.one_way import OneWayBeam
from dloco_cli.inner.tuning import LEAST_SEARCHED
from dloco_cli.inner.two_way import tuning
from dloco_cli.inner.two_way._meet import MOST_JOINT_READS
from dloco_cli.inner.two_way.agreement import disagreement
from dloco_cli.inner.two_way.learnt_channel import LearntChannel
from dloco_cli.inner.two_way.overhangs import Overhangs
from dloco_cli.inner.two_way.search import junctions_in, search_two_way
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise


@dataclass(frozen=True)
class TwoWayBeam:
    """The `Decoder` that searches each codeword from both its ends."""

    noise: Noise
    channel: LearntChannel
    width: int
    """The hypotheses that each of the two beams keeps."""

    def __call__(self, book: Codebook, drafts: Drafts) -> Decodings:
        noise, sizes = self.noise, drafts.sizes
        decodings = Decodings.empty(book, len(sizes)).with_rivals()
        is_in_reach = (
            (noise.rate * book.span <= tuning.MOST_ERRORS_A_READ * sizes) & (sizes > 0) & bool(junctions_in(book))
        )
        is_in_reach &= drafts.sequences.lengths >= LEAST_SEARCHED * book.length
        is_one_molecule = is_in_reach & (sizes > 1)
        if is_one_molecule.any():
            is_one_molecule &= disagreement(drafts) < tuning.SHARED_ERRORS * noise.rate
        is_small = is_in_reach & ~is_one_molecule & (sizes <= MOST_JOINT_READS)

        def read_drafts_alone(chosen: Mask, width: int) -> None:
            if len(rows := np.flatnonzero(chosen)):
                alone = drafts.take(rows).as_lone_reads(book.length)
                channel = replace(self.channel, overhangs=Overhangs.unknown())  # a draft's ends are not a read's
                decodings.improve(rows, search_two_way(book, alone, channel, width))

        if len(rows := np.flatnonzero(is_small)):
            decodings.improve(rows, search_two_way(book, drafts.take(rows), self.channel, self.width))
        if len(rows := np.flatnonzero(~is_small & ~is_one_molecule & (sizes > 0))):
            one_way = OneWayBeam(noise, min(self.width, tuning.WIDEST_ONE_WAY))
            decodings.improve(rows, one_way(book, drafts.take(rows)).with_rivals())
        read_drafts_alone(is_one_molecule, self.width)
        has_failed = decodings.odds.min(axis=1) < 1
        read_drafts_alone(is_in_reach & ~is_one_molecule & (sizes > 1) & has_failed, self.width // tuning.SECOND_TRY)
        return decodings
