"""The `dea` command."""

import argparse
from collections.abc import Sequence

from dea._cli import check, generate, solve
from dea._cli.terminal import complain


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="dea", description="Schedule tasks that share machines and a divisible resource."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (solve, check, generate):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except (ValueError, OSError) as error:
        complain(error)
        return 2
    except KeyboardInterrupt:
        return 130
