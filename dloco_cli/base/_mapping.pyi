class Mapping:
    def __init__(self, descriptor: int, size: int, writable: bool = False) -> None:
        """The descriptor may be closed afterwards."""
    def __buffer__(self, flags: int, /) -> memoryview: ...
    def release_pages(self) -> None:
        """Stop counting the pages read so far as this process's memory. They come back when they are next read."""
