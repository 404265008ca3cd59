"""The `ol2loop` command.

Each subcommand is a module with `add_options` and `run`. The docstring of that module is the help text that users see.
"""
