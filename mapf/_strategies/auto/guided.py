"""Plans under congestion: guided PIBT takes most agents home, and a negotiation the rest."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import chain, repeat
from math import ceil, inf

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.rules import arrivals
from mapf._planning.negotiation.in_batches import BatchNegotiation, fits
from mapf._planning.staging import last_moves
from mapf._planning.stepping.flow_guidance import FlowGuidance
from mapf._planning.stepping.guided_pibt import guided_pibt
from mapf._planning.stepping.lacam import Lacam, enough_steps
from mapf._planning.stepping.local_guidance import LocalGuidance
from mapf._planning.stepping.traffic_assignment import STRICT, Guidance, assign
from mapf._planning.temporal_plan_graph import retimed
from mapf._strategies.auto.negotiating import descent, negotiate, until_it_stalls, while_open
from mapf._strategies.search import Search, Task

# The share of agents left to negotiate, in each try until one succeeds. More takes longer and fails
# more often, for a much shorter plan.
_SAFELY_LATE, _BOLDLY_LATE = (0.04, 0.01), (0.3, 0.12)
_PATIENCE = 1.5  # seconds of negotiation without progress before a horizon is given up
_STRIDES, _BOLD_STRIDES = 12, 6  # into which the gap is cut at first
_LONGEST = 4  # times the bound: how far PIBT goes if there is no plan to beat
_STAGED_TRIES = (False, True, True)  # whether each begins boldly; a fresh one often does better
_PLAIN_PATIENCE = 8.0  # seconds without a shorter plan, before turns are planned too
_DESCENT = 4.0  # seconds of it for a sum of costs, which gains most where doors are the limit
_STAGE = 1.0  # seconds at each horizon of an ascent: more ends at a lower one, later
_ASCENT = 1.08  # from one to the next
# For a delay, at each horizon and then 1: more gives earlier arrivals, and settles later.
_PENALTIES = (4, 4, 4, 2)


class Guided:
    """Its search is for makespan. It holds no negotiation above this `share` of the largest."""

    def __init__(self, search: Search, guidance: Guidance, share: float) -> None:
        self._search, self._incumbent, self._share = search, search.incumbent, share
        self._guidance, self._distances = guidance, guidance.distances

    def aim_at(self, horizon: int, late: float = 1) -> Task:
        """Negotiate from PIBT's steps, unless they leave over this share of the agents late."""
        if fits(self._distances, horizon, self._share):
            paths, times = self._retimed((yield from self._pibt(range(horizon, horizon + 1))))
            if (times > horizon).mean() <= late:
                yield from self._negotiate(horizon, paths)

    def start(self, boldly: bool) -> Task:
        """A plan at the horizon by which PIBT has most agents home."""
        for late in _BOLDLY_LATE if boldly else _SAFELY_LATE:
            trail = yield from self._pibt(horizons := self._open_horizons(), late)
            paths, times = self._retimed(trail)
            due = np.quantile(times, 1 - late, method="lower")
            horizon = int(np.clip(min(due, paths.shape[1] - 1), horizons[0], horizons[-1]))
            if not fits(self._distances, horizon, self._share):
                break
            yield from self._negotiate(horizon, paths)
            if self._incumbent.best and self._incumbent.best.cost <= horizon:
                return
        yield self._finish(trail)

    def descend(self, boldly: bool) -> Task:
        """Shorter and shorter plans, until even one step is too much."""
        for horizon, failures in descent(self._incumbent, _BOLD_STRIDES if boldly else _STRIDES):
            if failures or not self._incumbent.best:
                return
            yield from self._negotiate(horizon, self._incumbent.best.paths)

    def shorten(self) -> Task:
        """A short plan has a low sum of costs."""
        yield from self.start(boldly=False)
        spent = 0.0
        for seconds in self.descend(boldly=True):
            yield seconds
            if (spent := spent + seconds) > _DESCENT:
                return

    def look_ahead(self) -> Task:
        """A plan in which few wait, by local guidance."""
        yield self._finish((yield from self._pibt(self._open_horizons(), 0, LocalGuidance)))

    def roll(self) -> Task:
        """A plan that begins with the steps of a rolling horizon."""
        from mapf._planning.stepping.rolling import rolled  # which needs scipy

        yield self._finish((yield from rolled(self._guidance, self._search.random)))

    def ascend(self) -> Task:
        """From the bound upwards, for a low sum of costs.

        Each negotiation hands its paths on, so only a stubborn few use the time that is added.
        """
        horizon, earlier = self._incumbent.bound.value, None
        paths, _ = self._retimed((yield from self._pibt(range(horizon, horizon + 1))))
        for penalty in chain(_PENALTIES, repeat(1)):
            if not (negotiation := self._negotiation(horizon, paths, penalty)):
                return
            if earlier:
                negotiation.inherit(earlier)
            yield from negotiate(self._search, negotiation, _STAGE)
            earlier, paths, horizon = negotiation, negotiation.paths, ceil(horizon * _ASCENT)

    def _open_horizons(self) -> range:
        best, bound = self._incumbent.best, self._incumbent.bound.value
        return range(bound, max(best.cost if best else _LONGEST * bound, bound + 1))

    def _pibt(
        self,
        horizons: range,
        late: float = 0,
        steer: type[FlowGuidance | LocalGuidance] = FlowGuidance,
    ) -> Generator[float, None, Array]:
        self._incumbent.activity = "following guidance"
        steering = steer(self._distances, self._search.random, self._guidance)
        return guided_pibt(self._guidance, steering, horizons, late * self._search.instance.agents)

    def _retimed(self, trail: Array) -> tuple[Array, Array]:
        """Paths with time for their turns, and when each ends at home; infinite if it does not."""
        states = self._distances.without_turns.states
        paths = retimed(self._distances.states, states.vertex(trail))
        home = states.is_home(self._distances.everyone, trail[:, -1])
        return paths, np.where(home, arrivals(paths), np.inf)

    def _finish(self, trail: Array) -> float:
        """Where negotiation fails or would take too long, LaCAM goes on from these steps."""
        lacam = Lacam(self._distances, self._search.random, trail)
        self._search.offer_if_clear(lacam.run(enough_steps(self._distances)))
        return lacam.work

    def _negotiation(self, horizon: int, seed: Array, penalty: int = 0) -> BatchNegotiation | None:
        search, extra = self._search, self._guidance.surcharge
        if fits(self._distances, horizon, self._share) and self._incumbent.undecided(horizon):
            return BatchNegotiation(search.distances, search.random, horizon, seed, extra, penalty)
        return None

    def _negotiate(self, horizon: int, seed: Array) -> Task:
        if negotiation := self._negotiation(horizon, seed):
            work = until_it_stalls(self._search, negotiation, _PATIENCE)
            yield from while_open(self._search, horizon, work)
        yield 0.0


def guided(
    search: Search, share: float = 1, contraflow: float = STRICT
) -> Generator[float, None, Guided]:
    search.incumbent.activity = "assigning routes"
    return Guided(search, (yield from assign(search.with_goals, search.random, contraflow)), share)


def staged(search: Search, planner: Guided, backwards: bool = False) -> Task:
    """If goals lie in corridors: plans that end with filling them, each shortened as a whole.

    A plain instance may be planned `backwards`, from its goals. It then has other deadlocks.
    """
    instance, backwards = search.instance, backwards and search.distances.states.plain
    if backwards:
        instance = replace(instance, starts=instance.goals, goals=instance.starts)
    last = last_moves(States(instance), search.limits)
    if last is None:
        return
    inner = Search(replace(instance, goals=last[:, 0]), search.options, search.limits)
    inner.measure()

    def offer(paths: Array) -> None:
        whole = np.hstack([paths, last])[:, :: -1 if backwards else 1]
        search.offer_if_clear(retimed(search.distances.states, whole))

    for boldly in _STAGED_TRIES:
        outside = yield from guided(inner)
        yield from relayed(inner, chain(outside.start(boldly), outside.descend(boldly=True)), offer)
        yield from planner.descend(boldly=False)


def without_turns(search: Search, method: Callable[[Search], Task]) -> Task:
    """Plans as if nobody had to turn, for as long as that gains. They are then slowed down.

    At most doubling a plain plan makes room for its turns. In a jam, that is shorter than what a
    negotiation with turns finds.
    """
    plain, spent, gained, known = replace(search.instance, headings=()), 0.0, 0.0, inf
    with closing(Search(plain, search.options, search.limits)) as inner:
        inner.racing, (ours, theirs) = search.racing, (inner.incumbent, search.incumbent)
        inner.measure()

        def offer(paths: Array) -> None:
            theirs.offer(retimed(search.distances.states, paths))

        for seconds in relayed(inner, chain([0.0], method(inner)), offer):
            if (best := theirs.best) and best.cost < known:  # it may be another process's
                ours.offer(retimed(inner.distances.states, best.paths))
                known, gained = best.cost, spent
            theirs.prove(ours.bound)
            theirs.activity = ours.activity
            yield seconds
            if ours.settled or (spent := spent + seconds) > gained + _PLAIN_PATIENCE:
                return


def relayed(inner: Search, work: Iterable[float], offer: Callable[[Array], None]) -> Task:
    """Work on another incumbent, and pass each new best plan on."""
    offered = inner.incumbent.best
    for seconds in work:
        if inner.incumbent.best and inner.incumbent.best is not offered:
            offered = inner.incumbent.best
            offer(offered.paths)
        yield seconds
