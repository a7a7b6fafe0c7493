"""`twin ui`."""

from typing import Annotated

import typer

from twin.cli import console, options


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
    """Watch a shop, step it and steer it in the browser. It serves this computer only.

    \b
    Examples:
      twin ui
      twin ui my-shop.xlsx
      twin ui monday.json
      twin ui wang2025 --policy my_rules.py:edd
    """
    import time
    import webbrowser
    from contextlib import suppress
    from threading import Thread

    from twin.api.running import simulation_of
    from twin.control.loading import load_policy
    from twin.ui.menu import Menu
    from twin.ui.server import serving

    own = [load_policy(policy) for policy in policies or ()]
    changes = options.overrides(settings)
    first = simulation_of(scenario, own[0] if own else None, seed, overrides=changes)
    with serving(Menu(first, own, workers), port) as address, suppress(KeyboardInterrupt):
        console.say(f"The control room is at {address} (Ctrl-C closes it)")
        if not no_browser:  # a text-mode browser would not return until it is closed
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)
