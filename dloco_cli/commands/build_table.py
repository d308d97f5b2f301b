from typing import Any

import click

import dloco_cli
from dloco_cli.commands import options
from dloco_cli.commands.console import print_table, say


@click.command("build-table")
@options.profile("default")
@click.option("--print", "show", is_flag=True, help="Print the table: residue and position (0 is right-most).")
def build_table(profile: Any, show: bool) -> None:
    """Build and cache a residue table.

    Other commands do this by themselves. DLOCO_CACHE_DIR overrides the cache folder.

    \b
    Example:
      dloco build-table -m 37 -l 2 -R 49981 --print
    """
    from dloco_cli.code.table import residue_table, table_path

    code = dloco_cli.load_profile(profile or "default").code
    table, path = residue_table(code.m, code.ell, code.R), table_path(code.m, code.ell, code.R)
    if show:
        print_table(("residue", "position"), table.tolist())
    entry_bits = code.R.bit_length() + code.m.bit_length()
    say(
        f"m = {code.m}, ell = {code.ell}, R = {code.R}: {len(table):,} entries of {entry_bits} bits, "
        f"{-(-len(table) * entry_bits // 8):,} bytes packed"
    )
    say(f"cached in {path}" if path.is_file() else f"warning: cannot write {path}; set DLOCO_CACHE_DIR to keep tables")
