from dloco_cli.base._batch import Batch

def render(sequences: Batch, opening: bytes, first: int, middle: bytes, closing: bytes, scored: bool) -> memoryview:
    """For each sequence: `opening` and its number (if there is an opening), `middle`, bases, `closing`, qualities."""
