from dloco_cli.archive._field import Field
from dloco_cli.base.arrays import Mask, Symbols

def locate_errors(field: Field, rows: Symbols, known: Mask, locator: Symbols, data_rows: int) -> Mask | None: ...
