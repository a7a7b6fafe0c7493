"""Saved runs: versioned JSON that holds the scenario, the drawn world and the whole state.

The fields of the dataclasses in `Saved` are the format. Whoever changes one raises `FORMAT` and
migrates the older data in `read_saved`; the tests keep a file of each version.
"""

import json
from dataclasses import dataclass, fields, replace
from hashlib import sha256
from pathlib import Path
from stat import S_ISREG
from typing import Any, Final, NoReturn

import numpy as np
from pydantic import TypeAdapter, ValidationError

from scenarios.errors import InputError, Problem
from scenarios.model import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world import World
from twin.analysis.files import write_atomically
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.sources import SAVED_RUN, is_saved_run
from twin.control.controller import Run
from twin.control.failure import blame
from twin.control.loading import load_policy
from twin.control.memory import Memory
from twin.control.policy import Policy, refuse
from twin.floor.state import Shop, ShopState

FORMAT: Final = 1


@dataclass(frozen=True)
class SavedPolicy:
    label: str
    identity: str
    by_name: bool
    state: Any
    generator: dict[str, Any]


@dataclass(frozen=True)
class Saved:
    scenario: dict[str, Any]
    story: RunMetadata
    policy: SavedPolicy
    chance: RandomStreams
    world: World
    """Without the machines' setups, whose keys JSON cannot hold."""
    setups: list[list[tuple[str, str, int]]]
    books: ShopState
    memory: Memory


_SAVED: Final = TypeAdapter(Saved)


def dump(run: Run, story: RunMetadata) -> str:
    """The file's text."""
    shop, policy = run.shop, run.policy
    machines = shop.world.machines
    saved = Saved(
        scenario=run.scenario.to_data(),
        story=story,
        policy=SavedPolicy(
            policy.label,
            policy.identity,
            policy.by_name,
            _state_of(policy),
            json.loads(json.dumps(run.rng.bit_generator.state), parse_int=str),  # 128-bit numbers
        ),
        chance=shop.random,
        world=replace(shop.world, machines=tuple(replace(m, setups={}) for m in machines)),
        setups=[[(*pair, ticks) for pair, ticks in m.setups.items()] for m in machines],
        books=ShopState(**_books(shop)),
        memory=run.memory,
    )
    data = _SAVED.dump_python(saved, mode="json")
    data["policy"]["state"] = saved.policy.state  # as it is: pydantic would turn inf into null
    document = {"kind": SAVED_RUN, "format": FORMAT, "checksum": _checksum(data), "run": data}
    return json.dumps(document, separators=(",", ":"))


def claim_file(path: Path) -> None:
    """A saved run replaces an earlier one, and no other file."""
    try:
        found = path.stat()
    except FileNotFoundError:
        return
    except OSError as error:
        _refuse(path, f"it cannot be written: {error.strerror}")
    if not S_ISREG(found.st_mode) or (found.st_size and not is_saved_run(path)):
        _refuse(path, "this is there already and is not a saved run. Choose another name")


def save(run: Run, story: RunMetadata, path: Path) -> None:
    claim_file(path)
    write_atomically(path, dump(run, story))


def peek(path: Path) -> Result:
    """The result so far of a saved run. Nothing moves, so its own policy is not needed."""
    saved = read_saved(path)
    stand_in = replace(load_policy("atc"), label=saved.policy.label)
    return Result(restore(saved, path, stand_in), saved.story)


def read_saved(path: Path) -> Saved:
    """Raises `InputError` if the file has been changed, or is of a newer format."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        _refuse(path, f"it cannot be read: {error.strerror}")
    except (ValueError, RecursionError) as error:
        _refuse(path, f"it is damaged or is not a saved run: it is not valid JSON ({error})")
    if not isinstance(document, dict) or document.get("kind") != SAVED_RUN:
        _refuse(path, "it is not a saved run. `twin run --until T --save FILE` writes one")
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        _refuse(
            path,
            f"it has format {version}, from a newer shoptwin. This one reads up to format "
            f"{FORMAT}: upgrade it to open the file",
        )
    if version != FORMAT or document.get("checksum") != _checksum(document.get("run")):
        _refuse(path, "the saved run is damaged or was edited: it is not as it was written")
    try:
        return _SAVED.validate_python(document["run"])
    except ValidationError as error:
        first = error.errors()[0]
        _refuse(
            path, f"the saved run is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}"
        )


def restore(saved: Saved, path: Path, policy: Policy | None) -> Run:
    """`policy` gets the saved state only if it is the one that the run was saved with."""
    scenario = Scenario.from_data(saved.scenario)
    machines = tuple(
        replace(machine, setups={(first, second): ticks for first, second, ticks in setups})
        for machine, setups in zip(saved.world.machines, saved.setups, strict=True)
    )
    shop = Shop(
        **_books(saved.books),
        world=replace(saved.world, machines=machines),
        random=saved.chance,
        restart=scenario.control.interrupted == "restart",
    )
    if policy is None:
        if not saved.policy.by_name:
            _refuse(
                path,
                f'it was run under the policy "{saved.policy.label}", which a saved run cannot '
                "load by itself. Pass it again, with --policy or as policy=",
            )
        policy = load_policy(saved.policy.label, names_only=True)
    state = saved.policy.generator
    rng = np.random.Generator(np.random.PCG64(0))
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {key: int(value) for key, value in state["state"].items()},
        "has_uint32": int(state["has_uint32"]),
        "uinteger": int(state["uinteger"]),
    }
    if policy.identity == saved.policy.identity and hasattr(policy.own_object, "set_state"):
        try:
            policy.own_object.set_state(saved.policy.state)
        except Exception as error:
            raise blame(policy.label, "in set_state()", error) from error
    return Run(scenario, shop, saved.memory, policy, rng)


def _books(books: ShopState) -> dict[str, Any]:
    return {field.name: getattr(books, field.name) for field in fields(ShopState)}


def _state_of(policy: Policy) -> Any:
    if not hasattr(policy.own_object, "get_state"):
        return None
    if not hasattr(policy.own_object, "set_state"):
        refuse(policy.label, "it has get_state() but no set_state(), so its state would be lost")
    try:
        return json.loads(json.dumps(policy.own_object.get_state()))
    except Exception as error:
        raise blame(policy.label, "in get_state(), which must return JSON data", error) from error


def _checksum(data: object) -> str:
    return sha256(json.dumps(data, separators=(",", ":")).encode()).hexdigest()


def _refuse(path: Path, cause: str) -> NoReturn:
    raise InputError(Problem(str(path), cause)) from None
