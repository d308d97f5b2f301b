from dloco_cli.commands.main import run

run()
