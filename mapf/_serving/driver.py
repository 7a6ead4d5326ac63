"""One robot: its reports become the fleet's events, and the fleet's moves its orders."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import inf

from mapf._errors import InputError
from mapf._serving.fleet import ServedFleet
from mapf._serving.messages import Factsheet, Json, State
from mapf._serving.orders import Composer, Order
from mapf._serving.roster import RESEND, Roster
from mapf._serving.site import ON_LANE, Leg, Site
from mapf._serving.spaces import Stretch

_HORIZON = 6  # legs
_UNANSWERED = 8  # times that a robot which reports may pass over an order, before it is given up
_REST = 5.0  # seconds after a rejection: more gives its job to another robot, fewer tries sooner
_REJECTIONS = 3  # in a row, after which a person must look
_PATIENCE = 2.0  # seconds before a way that is not clear is given back, to be planned again

#: What keeps a driver from releasing a leg, which takes this room.
Hindrance = Callable[["Driver", Leg, list[Stretch]], str]


class Driver:
    def __init__(
        self, name: str, kind: str, site: Site, fleet: ServedFleet, roster: Roster
    ) -> None:
        self.name, self.vehicle, self._kind = name, roster.vehicles[name], kind
        self._site, self._fleet, self._roster = site, fleet, roster
        self._composer, self._is_fresh = Composer(site, self.vehicle, kind), False
        stored = fleet.notes("robot").get(name, {})
        self.order, self.halt = Order(**stored.get("order", {})), stored.get("halt", "")
        self.reason = self.waiting = ""  # why it is not driven; and what is in its way
        self._sent = self._commanded = self._rest = -inf  # times
        self._arrived = self._hindered = inf
        self._unanswered, self._rejections, self._known = 0, 0, Counter[str]()
        self._state: State | None = None
        self._sheet, self._misfit, self._misplaced = Factsheet(), "", ""
        self._legs: tuple[object, list[Leg]] = None, []

    @property
    def legs(self) -> list[Leg]:
        """Those that the fleet has given. A stay comes only after them all."""
        if self._legs[0] is not (own := self._fleet.robot(self.name)):
            self._legs = own, self._site.legs(self._fleet.path(self.name))
        return self._legs[1]

    @property
    def is_placed(self) -> bool:
        return self._fleet.robot(self.name).pose >= 0 and not self.order.is_void

    def space(self, first: int = 0, last: int | None = None) -> list[Stretch]:
        """Of these legs, by default the base. From beside a lane it drives straight to the end."""
        legs = self.legs[first : self.order.released if last is None else last]
        stretches = [leg.stretch for leg in legs]
        if first == 0 and self.vehicle.position:
            spot = self._site.spot(self.vehicle.position)
            stretches[:1] = [spot, *(own.onward_from(spot) for own in stretches[:1])]
            if legs and legs[0].is_straight:
                ends = spot.points[0], legs[0].stretch.points[-1]
                stretches.append(Stretch.along(ends, legs[0].stretch.floors))
        return stretches

    def store(self) -> None:
        facts = {"order": vars(replace(self.order)), "halt": self.halt}
        self._fleet.note(f"robot {self.name}", facts)

    def resume(self) -> None:
        self.halt, self._rejections, self._rest = "", 0, -inf

    def take_off(self) -> None:
        if self._fleet.path(self.name):
            self._fleet.leave(self.name)
        self.order = Order()
        self.store()

    def give_up(self, why: str) -> None:
        if not self.order.is_void:
            self.vehicle.say("void", why and f"{why}: it goes on from where it comes to stand")
        self.order.is_void = True

    # What it reports

    def follow(self, now: float) -> None:
        vehicle, state = self.vehicle, self.vehicle.state
        if vehicle.factsheet is not self._sheet:
            self._sheet = vehicle.factsheet
            self._misfit = self._site.misfit(self._sheet, self._kind)
        trouble = vehicle.trouble(now) or self._misfit
        if state and state is not self._state:
            self._read(state, now)
            self._state, self._is_fresh = state, True
        if state and self._is_staying:
            self._stay(state, now)
        if state and not self.is_placed and vehicle.is_current and vehicle.is_localised:
            self._settle(state, bool(trouble), now)
        resting = "has rejected an order" * (now < self._rest)
        reason = trouble or self.halt or self._misplaced or resting
        if vehicle.heard > -inf or vehicle.is_offline:
            vehicle.say("reason", f"{reason}, so it is not driven" if reason else "is ready")
        self.reason, own = reason, self._fleet.robot(self.name)
        if own.pose >= 0 and own.halted != (halted := bool(reason or self.order.is_void)):
            (self._fleet.halt if halted else self._fleet.resume)(self.name)

    def _read(self, state: State, now: float) -> None:
        order = self.order
        warnings = ", ".join(str(own) for own in state.errors if own.errorLevel != "FATAL")
        if is_ours := bool(order.id) and state.orderId == order.id:
            if order.unconfirmed and state.orderUpdateId == order.update:
                order.unconfirmed = None
            self._advance(state)
        if order.unconfirmed and (rejection := self._rejection(state)):
            self._rejected(rejection, state, now)
        elif not state.rejections:
            self.vehicle.say("warnings", warnings and f"warns of {warnings}")
        if state.takes_orders != (not self._state or self._state.takes_orders):
            self.give_up("")  # a person has taken it over, or given it back
        elif not is_ours and not (order.unconfirmed and order.update == 0):
            if state.nodeStates or order.released or order.unconfirmed:
                strange = "follows an order that is not ours"
                self.give_up(strange if state.nodeStates else "has lost its order")
        elif is_ours and order.released and state.is_idle and not order.unconfirmed:
            self.give_up("has dropped its order")
        if self.is_placed and self.vehicle.position and self._is_astray():
            self.give_up("is not where it was sent")

    def _advance(self, state: State) -> None:
        """The first state of an order may still have the last node of the one before."""
        order, count = self.order, (state.lastNodeSequenceId - self.order.reached) // 2
        is_past = all(node.sequenceId > state.lastNodeSequenceId for node in state.nodeStates)
        if not (is_past and 0 < count <= order.released):
            return
        if self._site.node_id(self.legs[count - 1].head, self._kind) == state.lastNodeId:
            for _ in range(sum(leg.moves for leg in self.legs[:count])):
                self._fleet.finish(self._fleet.numbers[self.name])
            order.reached, self._rejections = order.reached + 2 * count, 0

    def _is_astray(self) -> bool:
        assert self.vehicle.position
        spot, site = self._site.spot(self.vehicle.position), self._site
        held = [leg.stretch for leg in self.legs[: self.order.released]]
        reach = ON_LANE + site.step / 2
        held = held or [site.stretch(self._fleet.path(self.name)[:1])]
        return not any(spot.is_near(own, reach) and spot.distances(own)[0] < reach for own in held)

    def _rejection(self, state: State) -> str:
        """Those of earlier orders may linger."""
        errors = {repr(error): error for error in state.rejections}
        for key in Counter(map(repr, state.rejections)) - self._known:
            return f"has rejected an order with {errors[key]}"
        return "does not take its order" * (self._unanswered >= _UNANSWERED)

    def _rejected(self, why: str, state: State, now: float) -> None:
        """A job whose actions are at fault would stop one robot after another."""
        order, moves = self.order, self._fleet.robot(self.name).moves
        named = (own.get("referenceValue") for e in state.rejections for own in e.errorReferences)
        if any(own in (order.actions or ()) for own in named):
            if job := self._fleet.stop_of(moves[-1])[0]:
                self._fleet.withdraw(job, f"{self.name!r} {why}")
            if moves[-1].done > 1:
                self.halt = f"may still carry the load of the job {job!r}"
        else:
            self._rejections, self._rest = self._rejections + 1, now + _REST
            self.halt = self.halt or f"keeps refusing: it {why}" * (self._rejections >= _REJECTIONS)
        self.give_up(why)
        order.unconfirmed = order.actions = None

    @property
    def _is_staying(self) -> bool:
        return any(move.stay for move in self._fleet.robot(self.name).moves[:1])

    def _stay(self, state: State, now: float) -> None:
        order, move = self.order, self._fleet.robot(self.name).moves[0]
        (job, actions), self._arrived = self._fleet.stop_of(move), min(self._arrived, now)
        if order.actions and not order.unconfirmed:
            known = {own.actionId: own.actionStatus for own in state.actionStates}
            statuses = {known.get(action, "FAILED") for action in order.actions}
            if statuses == {"FINISHED"}:
                order.actions = []
            elif "FAILED" in statuses:
                self.halt, order.actions = f"has not finished an action of the job {job!r}", None
        is_done = order.actions == [] or not (actions or order.actions)
        if is_done and now >= self._arrived + move.stay * self._site.seconds:
            self._fleet.finish(self.name)
            order.actions, self._arrived = None, inf

    def _settle(self, state: State, has_trouble: bool, now: float) -> None:
        """It keeps what it holds until it stands, and no order can still be on its way to it."""
        if state.nodeStates and state.takes_orders:
            return self._command("cancelOrder", now)
        is_due = self.vehicle.heard >= self._sent + RESEND or not self.order.unconfirmed
        if not (is_due and self._is_fresh and (state.is_idle or not state.takes_orders)):
            return None
        assert self.vehicle.position
        here, self._misplaced, acted = self._fleet.path(self.name)[:1], "", self.order.actions == []
        self.order, self._is_fresh = Order(), False
        try:
            if [vertex := self._site.locate(self.vehicle.position, self._kind)] == here:
                if self._is_staying:
                    self.order.actions = [] if acted else None
                    return None
            elif has_trouble:
                raise InputError("")
            self._arrived = inf
            return self._fleet.put(self.name, vertex, self._kind)
        except InputError as error:
            self._misplaced = error.cause.replace("the robot", "is where the robot", 1)
            return self._fleet.leave(self.name) if here else None

    def _command(self, kind: str, now: float) -> None:
        if self._is_fresh and now >= self._commanded + RESEND:
            self._commanded, self._is_fresh = now, False
            self._roster.command(self.vehicle, kind)

    # What it is sent

    def release(self, hindrance: Hindrance, now: float) -> None:
        """One update at a time, as each begins where the robot has the base end."""
        order, vehicle, state = self.order, self.vehicle, self.vehicle.state
        pause = max(vehicle.factsheet.order_interval, RESEND * bool(order.unconfirmed))
        is_due = now >= max(self._sent + pause, vehicle.asked + RESEND * (not self._sheet.radius))
        is_fit = self.is_placed and vehicle.is_current and not vehicle.trouble(now)
        if not (state and is_fit and is_due) or state.fieldViolation:
            return
        if order.unconfirmed:
            vehicle.say("resent", f"has not confirmed its order {order.id}, which is sent again")
            self._unanswered += vehicle.heard > self._sent
            return self._send(order.unconfirmed, now)
        if self.reason:
            return
        count = self._clear_legs(hindrance, now)
        moves, base = self._fleet.robot(self.name).moves, self.legs[order.released : count]
        is_last = count == len(self.legs) and bool(moves and moves[-1].stay)
        actions = self._fleet.stop_of(moves[-1])[1] if is_last and order.actions is None else []
        is_new = state.is_idle and not order.released
        if is_new and (base or actions):
            if state.charging:
                return self._command("stopCharging", now)
            first = base[0].tail if base else self._fleet.path(self.name)[0]
            self.order = order = self._composer.begin(first)
        elif is_new or not order.id or state.orderId != order.id or (order.released and not base):
            return
        elif not base:
            actions = []  # a node that is released cannot change, so they wait for a new order
        horizon = self._horizon(count)
        if base or actions or [leg.head for leg in horizon] != order.horizon:
            self._unanswered, self._known = 0, Counter(map(repr, state.rejections))
            self._send(self._composer.extend(order, base, horizon, actions, self._size), now)

    def _clear_legs(self, hindrance: Hindrance, now: float) -> int:
        """How many may be in the base. It ends where a robot may wait, or must for a lift."""
        count, self.waiting = self.order.released, ""
        for n, leg in enumerate(self.legs[count:], count):
            if waiting := hindrance(self, leg, self.space(n, n + 1)):
                self.waiting = waiting
                break
            count = n + 1 if leg.gates or leg.head not in self._site.passed else count
        is_stuck = self.waiting and not count and not self.waiting.startswith("waits for")
        self._hindered = min(self._hindered, now) if is_stuck else inf
        if now >= self._hindered + _PATIENCE:
            self.vehicle.say("hindered", f"{self.waiting}, so its way is planned again")
            self._fleet.put(self.name, self._fleet.path(self.name)[0], self._kind)
            self._hindered = inf
        return count

    def _horizon(self, count: int) -> list[Leg]:
        moves, path = self._fleet.robot(self.name).moves, self._fleet.path(self.name)
        path += [] if moves and moves[-1].stay else self._fleet.planned(self.name)
        return self._site.legs(path)[count : count + _HORIZON]

    def _size(self, body: Json) -> int:
        return len(self._roster.encoded(self.vehicle, "order", body))

    def _send(self, body: Json, now: float) -> None:
        self._sent = now
        self._roster.send(self.vehicle, "order", body)
