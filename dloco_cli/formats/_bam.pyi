from dloco_cli.base._batch import Batch

def parse_bam(data: bytes) -> tuple[Batch, int, int, bool, bool]:
    """The reads; the bytes and the records used; whether the next record is damaged; whether any base is `=`."""
