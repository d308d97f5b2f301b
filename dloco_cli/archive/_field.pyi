from dloco_cli.base.arrays import Mask, Symbols

POLYNOMIALS: dict[int, int]

class Field:
    bits: int
    order: int
    def __init__(self, bits: int) -> None: ...
    def locator(self, known: Mask) -> Symbols:
        """Λ at the known rows and Λ' at the others, where Λ vanishes on the unknown ones."""
    def fill(self, rows: Symbols, known: Mask, locator: Symbols, data_rows: int) -> bool:
        """Complete 16 columns in place. False, with nothing changed, if the known rows contradict each other."""
