"""Starts the floor's processes on a shop in any state."""

from twin.floor.conductor import Actor, Conductor
from twin.floor.factory import Factory, Pick
from twin.floor.machine import MachineProcess
from twin.floor.orders import ArrivalStream, OrderDesk, Waits


def start_floor(conductor: Conductor, controller: Actor, pick: Pick) -> None:
    world = conductor.shop.world
    machines: list[dict[int, MachineProcess]] = [{} for _ in world.factories]
    for index, spec in enumerate(world.machines):
        machines[spec.factory][index] = MachineProcess(conductor, index)
    factories = [Factory(conductor, own, pick) for own in machines]

    # The desk comes after the streams: a job arrives before it is changed at the same instant.
    streams = [ArrivalStream(conductor, name) for name in conductor.shop.coming]
    desk = OrderDesk(conductor)
    for stream in streams:
        stream.desk = desk
    conductor.start(
        controller, Waits(conductor), [factories[spec.factory] for spec in world.machines]
    )
