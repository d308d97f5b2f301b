import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import json_text, print_table


@click.command()
@options.as_json
def profiles(as_json: bool) -> None:
    """List the shipped profiles.

    The rate is the code's, in bits a base, before addresses and parity.

    \b
    Example:
      dloco profiles
    """
    rows = [
        {
            "name": p.name,
            "length": p.length,
            "m": p.m,
            "ell": p.ell,
            "K": p.K,
            "R": p.R,
            "rate": round(p.code.rate, 4),
            "use": p.description,
        }
        for p in dloco_cli.list_profiles()
    ]
    if as_json:
        click.echo(json_text(rows), nl=False)
    else:
        print_table(list(rows[0]), [list({**row, "rate": f"{row['rate']:.3f}"}.values()) for row in rows])
