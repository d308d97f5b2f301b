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


def size(text: str | int) -> int:
    """Bytes, as 50000, 50kB, 1.5 MB or 4KiB."""
    found = re.fullmatch(
        r"\s*(\d+(?:\.\d+)?|\d{1,3}(?:[,_]\d{3})+)\s*(?:([kmgt])(i?))?(?:b|bytes?)?\s*", str(text).lower()
    )
    if not found:
        raise click.BadParameter(f"it must be a size, such as 50000, 50kB or 1.5MB, unlike {text!r}")
    unit: int = (1024 if found[3] else 1000) ** (" kmgt".index(found[2] or " "))
    return round(float(re.sub("[,_]", "", found[1])) * unit)


def list_of_numbers(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[float]:
    try:
        parse = share if parameter.name == "error_rates" else number
        return [parse(word) for text in texts for word in text.split(",")]
    except click.BadParameter:
        raise click.BadParameter("give numbers separated by commas, such as 2,4,8") from None
