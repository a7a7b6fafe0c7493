"""Saved runs: versioned JSON that holds the scenario, the drawn world and the whole state."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from hashlib import sha256
from pathlib import Path
from stat import S_ISREG
from typing import Any, Final, NoReturn

import numpy as np
from pydantic import TypeAdapter, ValidationError

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world.types import World
from twin.api.changes import describe
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.saved.migrations import MIGRATIONS
from twin.api.saved.schema import FORMAT, SavedRun
from twin.api.sources import SAVED_RUN, announce, is_saved_run
from twin.control.controller import Run
from twin.control.memory import Memory
from twin.control.policies.failure import blame
from twin.control.policies.loading import load_policy
from twin.control.policies.policy import Policy, refuse
from twin.floor.failures import failure_laws
from twin.floor.initial import hours_of
from twin.floor.state import Shop, ShopState

_WORLD: Final = TypeAdapter(World)
_STATE: Final = TypeAdapter(ShopState)
_MEMORY: Final = TypeAdapter(Memory)
_METADATA: Final = TypeAdapter(RunMetadata)


def dump(run: Run, metadata: RunMetadata) -> str:
    """The file's text."""
    policy, state = run.policy, _state_of(run.policy)
    generator = json.loads(json.dumps(run.rng.bit_generator.state), parse_int=str)  # of 128 bits
    names = {"label": policy.label, "identity": policy.identity, "by_name": policy.by_name}
    saved = SavedRun.model_validate(
        {
            "scenario": run.scenario.to_data(),
            "metadata": metadata,
            "policy": names | {"state": None, "generator": generator},
            "random": run.shop.random,
            "world": run.shop.world,
            "state": run.shop,
            "memory": run.memory,
            "warnings": run.scenario.warnings,
        }
    )
    data = saved.model_dump(mode="json", exclude_defaults=True)
    data["policy"]["state"] = state  # as it is: pydantic would turn inf into null
    document = {"kind": SAVED_RUN, "format": FORMAT, "checksum": _checksum(data), "run": data}
    return json.dumps(document, separators=(",", ":"))


def claim_file(path: Path) -> None:
    """Raise `InputError` if `path` holds anything but an earlier saved run."""
    try:
        found = path.stat()
    except FileNotFoundError:
        return
    except OSError as error:
        _refuse(path, f"it cannot be written: {error.strerror}")
    if not S_ISREG(found.st_mode) or (found.st_size and not is_saved_run(path)):
        _refuse(path, "this is there already and is not a saved run. Choose another name")


def peek(path: Path) -> Result:
    """The result so far of a saved run. Nothing moves, so its own policy is not needed."""
    saved = read_saved(path)
    stand_in = replace(load_policy("atc"), label=saved.policy.label)
    run = restore(saved, path, stand_in)
    return Result(run, metadata_of(saved, run))


def read_saved(path: Path) -> SavedRun:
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
    data: Any = document.get("run")
    if not isinstance(version, int) or version < 1 or document.get("checksum") != _checksum(data):
        _refuse(path, "the saved run is damaged or was edited: it is not as it was written")
    with _refusing_damage(path):
        for earlier in range(version, FORMAT):
            data = MIGRATIONS[earlier](data)
        return SavedRun.model_validate(data)


def metadata_of(saved: SavedRun, run: Run) -> RunMetadata:
    """A file that lists no changes may be from before they were kept. It has the injected ones."""
    metadata = _METADATA.validate_python(saved.metadata.model_dump())
    injected = (describe(entry, run) for entry in metadata.injected)
    return replace(metadata, changes=metadata.changes or tuple(injected))


def restore(saved: SavedRun, path: Path, policy: Policy | None) -> Run:
    """`policy` gets the saved state only if it is the one that the run was saved with."""
    scenario = Scenario.from_data(saved.scenario)
    scenario = replace(scenario, warnings=tuple(saved.warnings) or scenario.warnings)
    announce(scenario.warnings)
    with _refusing_damage(path):
        shop = _shop(saved, scenario)
        memory = _MEMORY.validate_python(saved.memory.model_dump())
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
    return Run(scenario, shop, memory, policy, rng)


def _shop(saved: SavedRun, scenario: Scenario) -> Shop:
    data = saved.world.model_dump()
    for machine in data["machines"]:
        machine["setups"] = {(before, after): ticks for before, after, ticks in machine["setups"]}
    world, state = _WORLD.validate_python(data), _STATE.validate_python(saved.state.model_dump())
    return Shop(
        **{field.name: getattr(state, field.name) for field in fields(ShopState)},
        world=world,
        random=RandomStreams(*saved.random),
        hours=hours_of(world),
        restart=scenario.control.interrupted == "restart",
        scenario=scenario,
        laws=failure_laws(scenario),
    )


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        _refuse(path, f"the saved run is damaged at {place}: {first['msg']}")
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        _refuse(path, f"the saved run is damaged: {error!r}")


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
