"""`twin list`."""

from typing import Any

from twin.cli import console, options


def list_(as_json: options.PlainJsonOption = False) -> None:
    """Show the built-in scenarios, and the installed policies with their options.

    \b
    Example:
      twin list --json
    """
    from scenarios.loading import builtins
    from solvers.rules import combinations, expressions
    from twin.control.policies import catalogue

    policies = [catalogue.describe(name) for name in catalogue.policy_names()]
    if as_json:
        described = {
            name: {"summary": summary, "options": {k: _shown(v) for k, v in defaults.items()}}
            for name, summary, defaults in policies
        }
        console.print_json({"scenarios": builtins(), "policies": described})
        return

    console.say("Scenarios")
    console.print_table(builtins().items())
    console.say("\nPolicies")
    console.print_table(
        (name, f"{summary}\n{_listed(defaults)}".strip())
        for name, summary, defaults in policies
        if name not in combinations.NAMES
    )
    console.say("\nRule combinations")
    console.print_table(combinations.MEANINGS.items())
    console.say()
    width = len(combinations.FACTORY_RULES) * len(combinations.MACHINE_RULES)
    names = combinations.NAMES
    console.print_table(names[at : at + width] for at in range(0, len(names), width))
    console.say(f"  {_listed(catalogue.describe(names[0]).options)}")
    console.say(f"\nNames in an expression of rule: {', '.join(expressions.NAMES)}")
    console.say("Your own: --policy my_rules.py:edd or --policy package.module:Name")


def _listed(defaults: dict[str, Any]) -> str:
    pairs = ", ".join(f"{name}={_shown(value)}" for name, value in defaults.items())
    return f"Options: {pairs}" if pairs else ""


def _shown(default: object) -> str:
    """As it is typed in `--policy`."""
    from inspect import Parameter

    if default is Parameter.empty:
        return "(required)"
    return str(default).lower() if default is None or isinstance(default, bool) else str(default)
