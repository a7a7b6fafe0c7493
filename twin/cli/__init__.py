"""The commands. Each imports what it needs only when it runs, so that `--help` is quick."""

import sys

from twin._shadows import shadowed


def main() -> None:
    if warning := shadowed():
        print(warning, file=sys.stderr)
        sys.exit(2)
    from twin.cli.app import app

    app(prog_name="twin")
