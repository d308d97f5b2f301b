from dloco_cli.base._batch import Batch

def parse_bam(data: bytes) -> tuple[Batch, int, bool]:
    """The whole records, tagged by name; the bytes that they used; whether the next one is damaged."""
