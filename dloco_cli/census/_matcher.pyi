from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints
from dloco_cli.census.index import Index

def find_designs(index: Index, reads: Batch) -> tuple[Ints, Ints]: ...
