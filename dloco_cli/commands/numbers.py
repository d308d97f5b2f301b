"""Numbers as people type them."""

import re

import click


def number(text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        if re.fullmatch(r"\s*\d*,\d+\s*", str(text)):
            raise click.BadParameter(f"give one number, with a point: {str(text).replace(',', '.')}") from None
        what = "takes no per cent sign" if str(text).endswith("%") else "must be a number"
        raise click.BadParameter(f"it {what}, such as 1.5, unlike {text!r}") from None


def share(text: str | float) -> float:
    """0.2 or 20%."""
    written = str(text).strip()
    return number(written.removesuffix("%")) / 100 if written.endswith("%") else number(text)
