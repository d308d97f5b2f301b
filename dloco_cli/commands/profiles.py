import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import json_text, print_table


def _list_labs(as_json: bool) -> None:
    from dloco_cli.channel.lab_files import read_lab, shipped_labs

    labs = sorted((read_lab(name).lab for name in shipped_labs()), key=lambda lab: not lab.pilot)
    rows = [{"name": lab.name, "kind": "real lab" if lab.pilot else "model", "what": lab.description} for lab in labs]
    if as_json:
        click.echo(json_text(rows), nl=False)
    else:
        print_table(list(rows[0]), [list(row.values()) for row in rows])


@click.command()
@click.option("--labs", is_flag=True, help="List the shipped labs and models instead.")
@options.as_json
def profiles(labs: bool, as_json: bool) -> None:
    """List the shipped profiles, or labs.

    The rate is the code's, in bits a base, before addresses and parity.

    \b
    Example:
      dloco profiles
    """
    if labs:
        return _list_labs(as_json)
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
