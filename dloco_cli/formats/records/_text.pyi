from dloco_cli.base._batch import Batch
from dloco_cli.base.arrays import Ints

PROBLEMS: list[str]

class TextParser:
    line: int
    """Lines used up so far."""
    longest_line: int
    def __init__(self, bare_lines: bool) -> None: ...
    def parse(self, data: bytes, final: bool) -> tuple[Batch, int, Ints]: ...
