"""`twin ui`."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Final

import typer

from twin.cli import console, options

PATIENCE: Final = 10.0
"""Seconds within which a second Ctrl-C answers the warning."""


def ui(
    scenario: options.ScenarioArgument = "tiny",
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            metavar="POLICY",
            help="The policy to begin with, such as my_rules.py:edd. Repeat it to offer more.",
        ),
    ] = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    seed: Annotated[int | None, typer.Option(help="The seed to begin with. Default: 1.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    workers: options.WorkersOption = None,
) -> None:
    """Watch a shop, step it and steer it in the browser.

    It serves this computer only.

    \b
    Examples:
      twin ui
      twin ui my-shop.xlsx
      twin ui monday.json
      twin ui wang2025 --policy my_rules.py:edd
    """
    import webbrowser
    from threading import Thread

    from twin.api.running import simulation_of
    from twin.control.policies.loading import load_policy
    from twin.ui.menu import Menu
    from twin.ui.room import Rooms
    from twin.ui.server import serving

    own = [load_policy(policy) for policy in policies or ()]
    changes = options.overrides(settings)
    first = simulation_of(scenario, own[0] if own else None, seed, overrides=changes)
    rooms = Rooms()
    with serving(Menu(first, own, workers), port, rooms) as address, suppress(KeyboardInterrupt):
        console.say(f"The control room is at {address} (Ctrl-C closes it)")
        if not no_browser:  # a text-mode browser would not return until it is closed
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _wait_to_close(rooms.unsaved)


def _wait_to_close(unsaved: Callable[[], int]) -> None:
    """Someone at the terminal is warned of unsaved work. A program's interrupt is obeyed."""
    warned = -PATIENCE
    while True:
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)
        at_terminal = sys.stdin is not None and sys.stdin.isatty()
        if not (tabs := unsaved()) or not at_terminal or time.monotonic() - warned < PATIENCE:
            return
        warned = time.monotonic()
        whose = "A tab has" if tabs == 1 else f"{tabs} tabs have"
        console.complain(f"{whose} unsaved work. Save it there, or press Ctrl-C again to drop it.")
