"""Assembles an archive whose rows are each claimed by strands of several, where the banners leave that in doubt."""

from functools import partial

import numpy as np

from dloco_cli.archive import tuning
from dloco_cli.archive._claims import find_true_rows
from dloco_cli.archive._field import Field
from dloco_cli.archive._frame import Framer
from dloco_cli.archive.assemble import Assembly, assemble
from dloco_cli.archive.banner import banner_ring
from dloco_cli.archive.layout import Layout
from dloco_cli.archive.owners import owners_in
from dloco_cli.archive.store import Store, fingerprints
from dloco_cli.base.arrays import Words
from dloco_cli.base.calls import Calls
from dloco_cli.work.workers import Workers


def _only(prints: Words, calls: Calls) -> Calls:
    return calls.take(np.isin(fingerprints(calls.messages), prints))


def assemble_by_claims(store: Store, layouts: tuple[Layout, ...], number: int, workers: Workers) -> Assembly | None:
    """The archive with this `number` among the `layouts` in the store, if its hash checks."""
    layout, strands = layouts[number], store.sample.strands
    if not strands or store.sample.weight > 1 or layout.blocks > 1 or layout.data_rows >= tuning.MOST_CLAIMS:
        return None
    owners, prints = owners_in(store, layouts), fingerprints(strands.messages)  # the sample is in their order
    own = np.flatnonzero(owners.archives == number)
    claims = owners.prints[owners.strands[own[np.argsort(-owners.chances[own], kind="stable")]]]
    claims = claims[np.isin(claims, prints)][: tuning.MOST_CLAIMS]
    if len(claims) <= layout.data_rows:
        return None
    messages, framer = strands.messages[np.searchsorted(prints, claims)], Framer(layout, banner_ring(layout.descriptor))
    positions, symbols = framer.addresses(messages).astype(np.uint16), framer.unpack(messages)[0]
    is_true = find_true_rows(Field(layout.symbol_bits), positions, symbols, layout.data_rows)
    if not is_true.any():
        return None
    assembly = assemble(store, layout, partial(_only, claims[is_true]), False, workers)
    if assembly.manifest is None:
        return None
    # Once more with all its strands, so that the counts are those of the run.
    return assemble(store, layout, partial(_only, fingerprints(next(assembly.strands()).messages)), False, workers)
