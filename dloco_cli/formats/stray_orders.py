"""Notices an order's sheet that lies among the reads of a run. It would stand in for the oligos that the run lacks."""

from collections.abc import Iterator, Mapping

from dloco_cli.base._batch import Batch
from dloco_cli.base.sequences import UNSCORED, bases_of, texts_of
from dloco_cli.formats import tuning


def looks_like_an_order(head: Batch) -> bool:
    """Whether the first sequences of a file have no qualities, are all of one length, and never repeat."""
    head = head.part(0, tuning.COMPARED_ROWS)
    if (
        len(head) < tuning.LEAST_ORDER_ROWS
        or head.size != len(head) * head.longest
        or bases_of(head).min(initial=UNSCORED) < UNSCORED
    ):
        return False
    return len(set(texts_of(head.take(range(len(head)))))) == len(head)


def keeping_head(batches: Iterator[Batch], name: str, heads: dict[str, Batch]) -> Iterator[Batch]:
    """Passes a file's batches on, and puts its first few sequences among the `heads`."""
    for batch in batches:
        if name not in heads and len(heads) < tuning.MOST_HEADS:
            heads[name] = batch.take(range(min(len(batch), tuning.COMPARED_ROWS)), ends=tuning.LONGEST_PREVIEWED)
        yield batch


def order_warnings(heads: Mapping[str, Batch]) -> list[str]:
    """For the files of one folder or container that look like an order, where others are plainly reads."""
    orders = [name for name, head in heads.items() if looks_like_an_order(head)]
    return [
        f"{name} looks like an order and not like reads, but is used with them; to learn what the DNA itself holds, "
        "move it away"
        for name in orders[: tuning.MOST_WARNINGS]
        if len(orders) < len(heads)
    ]
