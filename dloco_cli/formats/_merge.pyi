from dloco_cli.base._batch import Batch

def merge_mates(firsts: Batch, seconds: Batch) -> Batch:
    """One read for each pair, empty where the mates do not overlap."""
