"""To oligos and back, with no file in between."""

import io
import warnings
from typing import Any

from dloco_cli.api.endpoints import Content, Reads
from dloco_cli.formats.unpacking.streams import Source


def encode_oligos(source: Source | Content, **options: Any) -> list[str]:
    """The oligos of a file, or of its bytes. It takes the options of `encode`, whose warnings become Python's."""
    from dloco_cli.api.encoding import encode

    for warning in encode(source, sheet := io.BytesIO(), format="txt", **options).warnings:
        warnings.warn(warning, stacklevel=2)
    return sheet.getvalue().decode().split()


def decode_bytes(reads: Reads, **options: Any) -> bytes:
    """The file that some reads hold. It takes the options of `decode`, whose warnings become Python's.

    Raises `RecoveryError` unless the SHA-256 checks.
    """
    from dloco_cli.api.decoding import decode

    for warning in decode(reads, file := io.BytesIO(), **options).warnings:
        warnings.warn(warning, stacklevel=2)
    return file.getvalue()
