"""Parses the command line, runs a command, and turns its failures into one line and an exit status."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import NoReturn

from ol2loop._base.errors import Error, InputError

from . import bench, config, evaluate, events, info, scans, two_loop


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized") or message.endswith("required: process"):
            message += "; the process goes first, in quotes"
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status: 2 for bad input, 1 for another failure, or 128 plus a signal."""
    parser = _Parser(prog="ol2loop", description="Trees, one-loop and two-loop amplitudes of Standard Model processes.")
    parser.add_argument("--version", action="version", version=f"ol2loop {version('ol2loop')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command in (
        ("info", info),
        ("eval", evaluate),
        ("two-loop", two_loop),
        ("events", events),
        ("scan", scans),
        ("bench", bench),
        ("config", config),
    ):
        subparser = commands.add_parser(name, help=command.__doc__, description=command.__doc__, allow_abbrev=False)
        subparser.set_defaults(run=command.run)
        command.add_options(subparser)

    # A batch system's kill and a closed terminal act as Ctrl-C, so that files are tidied up. nohup keeps its effect.
    stops = [signal.SIGTERM] if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN else [signal.SIGTERM, signal.SIGHUP]
    earlier_handlers = {number: signal.signal(number, signal.default_int_handler) for number in stops}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options = parser.parse_args(arguments)
            options.run(options)
        sys.stdout.flush()
    except Error as error:
        _say(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        _say("error: out of memory")
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 128 + signal.SIGINT
    except OSError as error:  # standard output is full, or its reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        _say(f"error: {error}")
        return 1
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
    return 0


def _say(message: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print("ol2loop:", " ".join(message.splitlines()), file=sys.stderr)
