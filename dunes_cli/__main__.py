"""`python -m dunes_cli` is `dunes`."""

from dunes_cli.commands.app import main

main()
