"""The `dea` command."""

import argparse
from collections.abc import Sequence

from dea._cli import check, generate, solve, study, tune
from dea._cli.terminal import complain
from dea._extras import MissingExtra
from dea._study.runner import RunsFailed


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="dea", description="Schedule tasks that share machines and a divisible resource."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (solve, check, generate, study, tune):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except (ValueError, OSError, MissingExtra) as error:
        complain(error)
        return 2
    except RunsFailed as error:
        complain(error)
        return 1
    except KeyboardInterrupt:
        return 130
