from dloco_cli.base.arrays import Mask, Symbols

POLYNOMIALS: dict[int, int]

class Field:
    bits: int
    order: int
    is_vectorised: bool
    def __init__(self, bits: int) -> None: ...
    def locator(self, known: Mask) -> Symbols: ...
    def fill(self, rows: Symbols, known: Mask, locator: Symbols, data_rows: int) -> bool: ...
