"""The master control's round: hear, tell the fleet, store, and only then send."""

from collections.abc import Collection, Iterable

from mapf._model.graph import vertices_by_name
from mapf._model.instance import fleet_of
from mapf._serving.driver import Driver
from mapf._serving.fleet import Conflict, ServedFleet
from mapf._serving.gates import Gates
from mapf._serving.messages import Json, Message, Position
from mapf._serving.roster import SILENCE, Roster, Vehicle
from mapf._serving.site import Leg, Site
from mapf._serving.spaces import Stretch


class Master:
    """It has no clock or socket of its own. Any thread may call it."""

    def __init__(
        self, site: Site, fleet: ServedFleet, roster: Roster, automatic: Collection[str] = ()
    ) -> None:
        self.site, self.fleet, self._roster, self._now = site, fleet, roster, 0.0
        self.drivers = {
            name: Driver(name, fleet_of(site.instance, agent), site, fleet, roster)
            for agent, name in enumerate(site.instance.names)
        }
        self._gates = Gates(site, fleet, roster, automatic)
        self._spaces: dict[str, tuple[object, list[Stretch]]] = {}
        self._standing: dict[str, tuple[int, ...]] = {}  # round those who are not in the fleet
        for name, position in fleet.notes("stranger").items():
            vehicle = roster.vehicles.setdefault(name, Vehicle(name))
            vehicle.position = vehicle.position or Position(**position)

    def tick(self, heard: Iterable[Message], now: float) -> list[Message]:
        """Gives what is to be sent."""
        roster, drivers, self._now = self._roster, self.drivers.values(), now
        with self.fleet.atomically():
            for message in heard:
                if message.topic == "doors":
                    self._gates.hear(message.payload)
                else:
                    roster.hear(message, now)
            roster.enquire(now)
            for driver in drivers:
                driver.follow(now)
            self._make_room()
            self.fleet.has_heard_all = is_ready = roster.is_complete(now)
            if is_ready:
                self._gates.close_the_unanswered()
                self.fleet.give()
            self._gates.ask(drivers, now)
            for driver in drivers:
                if is_ready:
                    driver.release(self._hindrance, now)
                driver.store()
            outbox, roster.outbox = roster.outbox, []
        return outbox

    def _space(self, vehicle: Vehicle) -> list[Stretch]:
        """Another master's robot may drive as far as has been released to it."""
        driver, position = self.drivers.get(vehicle.name), vehicle.position
        held = driver and (driver.order.released, driver.is_placed, self.fleet.robot(driver.name))
        key = position, vehicle.state, held
        if (known := self._spaces.get(vehicle.name)) and known[0] == key:
            return known[1]
        space = driver.space() if driver else [self.site.spot(position)] if position else []
        if position and vehicle.state and not (driver and driver.is_placed):
            trail, named = [space[0].points[0]], vertices_by_name(self.site.graph)
            for node in (node for node in vehicle.state.nodeStates if node.released):
                if at := node.nodePosition:
                    trail.append((at.x, at.y))
                elif node.nodeId in named:
                    trail.append(self.site.points[named[node.nodeId]])
            space.append(Stretch.along(trail, space[0].floors))
        self._spaces[vehicle.name] = key, space
        return space

    def _reach(self, vehicle: Vehicle) -> float:
        sheet = vehicle.factsheet
        own = sheet.side / 2 if vehicle.name in self.drivers else sheet.radius
        return self.site.radius + max(self.site.radius, own)

    def _in_the_way(self, space: list[Stretch], others: Iterable[Vehicle]) -> str:
        for other in others:
            reach, theirs = self._reach(other), self._space(other)
            if any(own.runs_into(stretch, reach) for own in space for stretch in theirs):
                return f"has {other.name!r} in its way"
        return ""

    def _hindrance(self, driver: Driver, leg: Leg, space: list[Stretch]) -> str:
        others = (own for own in self._roster.vehicles.values() if own is not driver.vehicle)
        return self._gates.hindrance(leg) or self._in_the_way(space, others)

    def _make_room(self) -> None:
        """For robots that the fleet does not place: stop who is bound for one, and route round."""
        placed = {name: own for name, own in self.drivers.items() if own.is_placed}
        strays = [own for own in self._roster.vehicles.values() if own.name not in placed]
        for own in (own for own in strays if own.position and own.name not in self.drivers):
            own.say("stranger", "is not one of ours, and its space is kept clear")
        for driver in placed.values() if strays else ():
            space = self._space(driver.vehicle) if driver.order.released else []
            if words := self._in_the_way(space, strays):
                driver.give_up(words)
        standing = {
            own.name: self.site.around(self._space(own)[0], self._reach(own))
            for own in strays
            if own.position and not (own.state and own.state.driving and not own.is_offline)
        }
        for name in standing.keys() | self._standing.keys():
            if (vertices := standing.get(name, ())) != self._standing.get(name):
                self.fleet.keep_clear(f"{name!r} stands in the way", vertices)
                position = self._roster.vehicles[name].position if vertices else None
                self.fleet.note(f"stranger {name}", position and position.model_dump())
        self._standing = standing

    # For people. An unknown name raises KeyError.

    def halt(self, name: str) -> None:
        with self.fleet.atomically():
            self.drivers[name].halt = "is halted"
            self.drivers[name].store()

    def resume(self, name: str) -> None:
        with self.fleet.atomically():
            self.drivers[name].resume()
            self.drivers[name].store()

    def remove(self, name: str) -> None:
        """It has been taken off the floor."""
        with self.fleet.atomically():
            vehicle = self._roster.vehicles[name]
            if not vehicle.is_offline and self._now < vehicle.heard + SILENCE:
                raise Conflict(f"{name!r} still reports, so it keeps its space")
            vehicle.position, vehicle.state = None, None
            if driver := self.drivers.get(name):
                driver.take_off()

    def robots(self) -> list[Json]:
        with self.fleet.atomically():
            return list(map(self._describe, self._roster.vehicles.values()))

    def _describe(self, vehicle: Vehicle) -> Json:
        driver, position = self.drivers.get(vehicle.name), vehicle.position
        names = self.site.graph.names
        floors = self.site.spot(position).floors if position else ()
        facts = {
            "name": vehicle.name,
            "position": position and position.model_dump(exclude={"positionInitialized"}),
            "floor": min(floors) or None if len(floors) == 1 else None,
        }
        if not driver:
            return facts | {"state": "unmanaged"}
        path, legs = self.fleet.path(vehicle.name), driver.legs[: driver.order.released]
        is_busy = self.fleet.robot(vehicle.name).moves or self.fleet.planned(vehicle.name)
        doing = "driving" if legs else "waiting" if is_busy else "idle"
        state = "halted" if driver.reason else doing
        return facts | {
            "state": state,
            "reason": driver.reason or (not legs and driver.waiting) or None,
            "at": names[path[0]] if path else None,
            "base": [names[leg.head] for leg in legs],
            "horizon": [names[vertex] for vertex in driver.order.horizon],
        }
