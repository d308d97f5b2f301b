"""Turns clusters into strand calls: their reads vote on a draft, and a decoder reads that under each profile."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Mask
from dloco_cli.base.calls import Origin
from dloco_cli.code._codebook import Codebook
from dloco_cli.inner import tuning
from dloco_cli.inner.decodings import Decoder, Decodings, ProfileDecodings
from dloco_cli.inner.repair import Repair
from dloco_cli.reads.cluster.clusters import Chosen
from dloco_cli.reads.cluster.drafts import Drafts
from dloco_cli.reads.noise import Noise


class Rebuilt(NamedTuple):
    """What became of some clusters."""

    decodings: ProfileDecodings
    """With a row for each cluster."""
    fits: Mask
    """For each read, whether it belongs with its cluster. The others go back to be clustered again."""


def rebuild(books: Mapping[str, Codebook], decoder: Decoder, clusters: Chosen) -> Rebuilt:
    """Decodes each cluster from the draft that all its reads vote for."""
    drafts, fits = Drafts.of(clusters), np.zeros(len(clusters.rows), bool)
    fits[drafts.rows] = True
    by_profile = {name: decoder(book, drafts) for name, book in books.items()}
    return Rebuilt(ProfileDecodings(by_profile, Origin.REBUILT, drafts.primer_edits, drafts.sizes), fits)


def rebuild_easy_first(books: Mapping[str, Codebook], decoder: Decoder, noise: Noise, clusters: Chosen) -> Rebuilt:
    """As `rebuild`, but first a few reads of each cluster vote twice, and their draft is repaired.

    That settles most clusters of an ordinary run, at a fraction of the cost.
    """
    count, owners = len(clusters.sizes), clusters.owners
    by_profile = {name: Decodings.empty(book, count) for name, book in books.items()}
    decodings = ProfileDecodings(by_profile, Origin.REBUILT, np.zeros(count, np.uint8))
    voters = max(math.ceil(tuning.VOTERS_AN_ERROR * noise.rate), tuning.LEAST_VOTERS)
    easy = np.flatnonzero((clusters.sizes >= tuning.LEAST_VOTERS) & (noise.rate <= tuning.WORST_QUICK_RATE))
    if len(easy):
        drafts = Drafts.of(clusters.take(easy, voters), tuning.QUICK_VOTES)
        decodings.primer_edits[easy] = drafts.primer_edits
        # A stranger among the voters means that the other reads have to be looked at too.
        unanimous = drafts.sizes == np.minimum(clusters.sizes[easy], voters)
        for name, book in books.items():
            repaired = Repair(noise)(book, drafts)
            kept = unanimous & repaired.settled
            by_profile[name].improve(easy[kept], repaired.take(kept))

    fits = decodings.settled[owners]
    if len(rest := np.flatnonzero(~decodings.settled)):
        their_reads = np.flatnonzero(~fits)
        hard, fits[their_reads] = rebuild(books, decoder, clusters.take(rest))
        decodings.primer_edits[rest] = hard.primer_edits
        for name, own in by_profile.items():
            own.improve(rest, hard.by_profile[name])
    return Rebuilt(decodings._replace(reads=np.bincount(owners[fits], minlength=count)), fits)
