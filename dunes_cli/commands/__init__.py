"""The command line: one thin file a subcommand. Heavy imports wait until a command runs."""
