"""`twin check`."""

from os.path import isfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from twin.cli import console, options

if TYPE_CHECKING:
    from scenarios.clock import Clock
    from scenarios.loading import Scenario
    from twin.analysis.overview import CentreLoad, SkillLoad
    from twin.analysis.record import Record

MOST_VIOLATIONS: Final = 50
MOST_CENTRES: Final = 40


def check(
    target: Annotated[
        str,
        typer.Argument(metavar="SCENARIO_OR_RESULT_FOLDER", help="A saved run will do too."),
    ],
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    as_json: options.PlainJsonOption = False,
) -> None:
    """Say what a scenario holds and what is wrong with it, or verify a run from its files.

    \b
    Examples:
      twin check my-shop.xlsx
      twin check runs/wang2025-digwo-seed1
    """
    from scenarios.errors import InputError, Problem
    from twin.analysis.files import read_record
    from twin.api import saving, sources

    # Unlike `Path.is_file`, this does not raise on a name that is too long or may not be opened.
    is_result = any(map(isfile, (Path(target, "summary.json"), Path(target, "fronts.csv"))))
    if not is_result and not sources.is_saved_run(target):
        _describe(sources.load(target, options.overrides(settings)), as_json)
    elif settings:
        raise InputError(Problem("--set", "it changes a scenario, and this is a run"))
    else:
        record = read_record(target) if is_result else saving.peek(Path(target))
        sources.announce(record.summary.get("warnings", ()))
        _verify(record, as_json)


def _verify(record: "Record", as_json: bool) -> None:
    from twin.analysis.check import check, overruled
    from twin.plots.theme import count

    violations = check(record)
    others = [] if violations else overruled(record)
    if as_json:
        found = [{"rule": each.rule, "message": each.message} for each in violations]
        console.print_json({"feasible": not violations, "violations": found, "overruled": others})
    elif not violations:
        sizes = f"{count(len(record.jobs), 'job')} on {count(len(record.machines), 'machine')}"
        console.say(f"OK: the {record.summary['status']} run of {sizes} breaks no rule.")
        if others:
            console.say(
                f"Note: at {count(len(others), 'reschedule')}, first at number {others[0]}, the "
                "scenario's preferences pick another plan of fronts.csv. That is in order if "
                "plans were chosen by hand, or the preferences were changed during the run."
            )
    else:
        for violation in violations[:MOST_VIOLATIONS]:
            console.say(str(violation))
        rest = ", of which --json lists all" if violations[MOST_VIOLATIONS:] else ""
        console.say(f"Not feasible: {count(len(violations), 'violation')}{rest}.")
    if violations:
        raise typer.Exit(console.FAILED)


def _describe(scenario: "Scenario", as_json: bool) -> None:
    from solvers.choice import inconsistency
    from twin.analysis.overview import describe
    from twin.control.policies.loading import load_policy
    from twin.plots.theme import moment

    load_policy(scenario.control.policy, names_only=True)
    overview, clock = describe(scenario), scenario.clock
    overview["warnings"] += filter(None, [inconsistency(scenario.control.preferences)])
    if as_json:
        warnings = [*scenario.warnings, *overview["warnings"]]
        tables = [
            {**table._asdict(), "headings": [heading._asdict() for heading in table.headings]}
            for table in scenario.readings
        ]
        console.print_json({**overview, "warnings": warnings, "tables": tables})
        return

    about = " The figures are estimates from the means." if overview["random"] else ""
    console.say(f"{scenario.name}: no errors.{about}\n")
    facts = [(name.capitalize(), f"{n:,}") for name, n in overview["counts"].items() if n]
    end = overview["span"]["end"]
    until = f"to {moment(end, clock)}" if end else "onwards: no later arrival or due date"
    facts.append(("Time span", f"{moment(0, clock)} {until}"))
    if neck := overview["bottleneck_centre"]:
        facts.append(("Likely bottleneck", f"{neck['work_centre']} in {neck['factory']}"))
    facts.append(("Policy", scenario.control.policy))
    triggers = " with the paper's triggers" if scenario.control.triggers is None else ""
    facts.append(("Reschedules", f"about {overview['reschedules']:,}{triggers}"))
    console.print_table(facts)
    _print_readings(scenario)
    _print_loads(overview["work_centres"], clock)
    _print_skills(overview["skills"], clock)
    # An overload is a finding about the shop, and no doubt about how it was read.
    for line in (*overview["notes"], *overview["warnings"]):
        console.say(f"Note: {line}")


def _print_readings(scenario: "Scenario") -> None:
    from scenarios.rows.tables.readings import READING_HEADER

    for table in scenario.readings:
        console.say(f"\n{table.table.capitalize()}, from {table.place}:")
        console.print_table([heading.in_words() for heading in table.headings], READING_HEADER)


def _print_loads(centres: list["CentreLoad"], clock: "Clock") -> None:
    from twin.plots.theme import length, percent

    if len(centres) > MOST_CENTRES:
        console.say(f"\nThe {MOST_CENTRES} work centres with the most load; --json lists all:")
    rows = [
        (
            *(centre["factory"], centre["work_centre"], str(centre["machines"])),
            *(length(centre["work"], clock), length(centre["open"], clock)),
            percent(centre["load"]),
        )
        for centre in centres[:MOST_CENTRES]
    ]
    header = ("Factory", "Work centre", "Machines", "Work left", "Open time", "Load")
    console.say()
    console.print_table(rows, header, right=(2, 3, 4, 5))


def _print_skills(skills: list["SkillLoad"], clock: "Clock") -> None:
    from twin.plots.theme import length, percent

    if not skills:
        return
    if len(skills) > MOST_CENTRES:
        console.say(f"\nThe {MOST_CENTRES} skills with the most load; --json lists all:")
    rows = [
        (
            *(", ".join(skill["factories"]), skill["skill"], str(len(skill["holders"]))),
            *(length(skill["work"], clock), length(skill["open"], clock), percent(skill["load"])),
        )
        for skill in skills[:MOST_CENTRES]
    ]
    header = ("Factory", "Skill", "Holders", "Work left", "Time there", "Load")
    console.say()
    console.print_table(rows, header, right=(2, 3, 4, 5))
    holders = [holder for skill in skills for holder in skill["holders"]]
    if len(set(holders)) < len(holders):
        console.say("The time of someone with several skills is shared out to even their loads.")
