from dloco_cli.archive._field import Field
from dloco_cli.base.arrays import Mask, Symbols

def find_true_rows(field: Field, positions: Symbols, symbols: Symbols, data_rows: int) -> Mask: ...
