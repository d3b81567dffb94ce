"""One thread's search: a state, a pool, and the steps that strategy is written in."""

import math

import numpy as np

from mathheur.problem.errors import NoPlanError
from mathheur.search.budget import Budget
from mathheur.search.bundle import Array, Record, record
from mathheur.search.editing import commit, roll_back
from mathheur.search.encoding import Encoding
from mathheur.search.instance import UNLIMITED, Instance
from mathheur.search.recording import empty_pool, keep_if_best
from mathheur.search.removal import remove_overload, remove_route
from mathheur.search.ruin_recreate import TUNING, anneal, recreate
from mathheur.search.settings import SearchSettings
from mathheur.search.solutions import Solution, best_solution, current_solution, load_solution
from mathheur.search.state import NONE, empty_state
from mathheur.search.vehicles import set_credit_reach

_REPAIR_BATCHES = 2_000


def no_room_error(encoding: Encoding, unserved: list[int]) -> NoPlanError:
    students = encoding.problem.students
    kind, names = (
        "students" if students else "stops",
        ", ".join((students or encoding.stops)[at].id for at in unserved[:10]),
    )
    return NoPlanError(
        f"no plan was found within the limit: the fleet had no room for {len(unserved)} of the {kind} "
        f"({names}{', ...' if len(unserved) > 10 else ''}). There may be too few buses; "
        "add some, ease the ride limit, or allow more time"
        + (
            '. One bus takes every school\'s students at a stop; see stop_rule = "bus-a-school"'
            if encoding.instance.rules.shared_stops
            else ""
        )
    )


def _between(start: float, end: float, progress: float) -> float:
    return start * (end / start) ** progress


class Searcher:
    """`anchor` is the last complete solution from which this search set out to shrink the fleet."""

    def __init__(self, instance: Instance, settings: SearchSettings, seed: int) -> None:
        self.instance, self._settings = instance, settings
        self.state = empty_state(instance, seed)
        self.state.work.loyalty = settings.loyalty
        self.pool = empty_pool(instance, settings.pool_size)
        self.anchor: Solution | None = None
        self._random = np.random.default_rng(seed)
        self._tuning = record(
            TUNING,
            most_routes=settings.most_routes,
            near=settings.near,
            far=settings.far,
            focus=settings.focus,
        )
        self._leg = 1.0
        self._cost_step = float(np.diff(np.unique(instance.vehicles["fixed_cost"])).max(initial=0))
        self._patience = 0
        self._old_absences = self.state.stops["absences"].copy()

    @property
    def best(self) -> Solution | None:
        return best_solution(self.instance, self.state)

    @property
    def current(self) -> Solution:
        return current_solution(self.instance, self.state)

    @property
    def missing(self) -> int:
        return int(self.state.totals.unserved)

    @property
    def unserved(self) -> list[int]:
        return sorted(self.state.unserved[: self.state.totals.unserved].tolist())

    def construct(self) -> None:
        """Insert every stop that fits. With a scarce fleet some may stay unserved."""
        self.insert_the_rest()

    def insert_the_rest(self) -> None:
        recreate(self.instance, self.state, self._tuning, math.inf, 0, True)
        commit(self.state)
        keep_if_best(self.instance, self.state)
        self.measure_legs()

    def measure_legs(self) -> float:
        """Take the current solution's mean cost of a leg as the unit of temperatures and penalties."""
        state, tuning, settings = self.state, self._tuning, self._settings
        legs = np.count_nonzero(state.stops["route"] != NONE) + state.totals.buses
        self._leg = (state.totals.cost - state.totals.fixed_cost) / max(1, legs) or 1.0
        tuning.blink = settings.blink
        tuning.unserved_cost = settings.unserved_cost * self._leg
        tuning.absence_cost = settings.absence_cost * self._leg
        return float(self._leg)

    def adopt(self, solution: Solution) -> None:
        self._load(solution)
        self._anchor_at(solution)
        if self.instance.rules.buses_first:
            self.state.work.max_buses = solution.buses

    def seek(self, iterations: int) -> int:
        """Look for room for the unserved stops. This and the steps below return the iterations made."""
        if not self.missing:
            return 1
        tuning, settings = self._tuning, self._settings
        tuning.temperature = settings.seeking_temperature * self._leg
        tuning.longest_string, tuning.pooling = settings.seeking_string, False
        tuning.tail_chance, tuning.tail_noise = (
            settings.seeking_tail_chance,
            settings.seeking_tail_noise * self._leg,
        )
        done = self._anneal(iterations)
        self._patience -= done
        if not self.missing:
            self._anchor_at(self.current)
        return done

    def place_the_rest(self, budget: Budget) -> None:
        """Seek room, for a while, for what another method's construction left over in a scarce fleet."""
        for _ in range(_REPAIR_BATCHES):
            if not (self.missing and budget.seconds_left):
                return
            self.seek(200)

    def drop_bus(self, iterations: int, least_buses: int) -> int:
        """Empty a short route, then seek room for its stops without it."""
        if self._set_out() and self.state.totals.buses > least_buses:
            sizes = self.state.routes["size"][: self.state.totals.slots]
            drawn = np.where(sizes > 0, sizes * self._random.uniform(1, 2, len(sizes)), np.inf)
            self.state.work.max_buses = self.state.totals.buses - 1
            remove_route(self.instance, self.state, int(drawn.argmin()))
            self._settle(True)
            self._patience = self._settings.drop_patience
        # Shunning upgrades would leave seats unused that the dropped bus's students need.
        self.state.work.free_upgrades = self._cost_step > 0
        return self.seek(iterations)

    def downsize_bus(self, iterations: int) -> int:
        """Squeeze a route into a cheaper bus, then seek room for the rest within the lower fixed cost."""
        if self._set_out() and (choice := self._route_to_downsize()):
            state = self.state
            cheaper = state.totals.fixed_cost * (1 - 1e-9)
            state.work.max_buses, state.work.max_fixed_cost = UNLIMITED, math.inf
            self._absences()[:] = 0
            if remove_overload(self.instance, state, *choice) and state.totals.fixed_cost < cheaper:
                state.work.max_fixed_cost = cheaper
                self._settle(True)
                self._patience = self._settings.downsize_patience
            else:
                self._settle(False)
                return iterations
        return self.seek(iterations) if self.missing else iterations

    def cool(self, iterations: int, progress: float) -> int:
        """Anneal at the temperature for `progress`, from 0 (hot) to 1 (cold)."""
        self.cooling_tuning(progress)
        return self._anneal(iterations)

    @property
    def fleet_needs_heat(self) -> bool:
        """Whether a plain cooling is too cold for routes to change bus types."""
        return self._settings.fleet_temperatures[0] * self._cost_step > self._settings.hot * self._leg

    def cool_fleet(self, iterations: int, progress: float) -> int:
        """As `cool`, but hotter, with credits, and with no more buses than there are."""
        settings, state = self._settings, self.state
        self.cooling_tuning(0).temperature = self._cost_step * _between(
            *settings.fleet_temperatures, progress
        )
        set_credit_reach(self.instance, state, _between(*settings.credit_reaches, progress))
        commit(state)
        state.work.max_buses = state.totals.buses
        return self._anneal(iterations)

    def cooling_tuning(self, progress: float) -> Record:
        tuning, settings = self._tuning, self._settings
        tuning.temperature = self._leg * _between(settings.hot, settings.cold, progress)
        tuning.longest_string, tuning.pooling = settings.longest_string, True
        tuning.tail_chance, tuning.tail_noise = settings.tail_chance, settings.tail_noise * self._leg
        return tuning

    def recent_absences(self) -> Array:
        return (self._absences() - self._old_absences).clip(min=0)

    def _load(self, solution: Solution) -> None:
        load_solution(self.instance, self.state, solution)

    def _anneal(self, iterations: int) -> int:
        return anneal(self.instance, self.state, self.pool, self._tuning, iterations)

    def _settle(self, wanted: bool) -> None:
        """Keep a removal, or undo it."""
        if wanted:
            commit(self.state)
        else:
            roll_back(self.instance, self.state)

    def _absences(self) -> Array:
        return self.state.stops["absences"]

    def _anchor_at(self, solution: Solution) -> None:
        if solution is not self.anchor:
            self.anchor, self._old_absences = solution, self._absences().copy()

    def _set_out(self) -> bool:
        """Whether a new attempt is due: the last one succeeded, or is now given up."""
        if self.missing and self._patience <= 0 and self.anchor:
            self.adopt(self.anchor)
        return not self.missing

    def _route_to_downsize(self) -> tuple[int, int] | None:
        """A slot and a smaller capacity, favouring routes that would shed few students for the saving."""
        state, vehicles = self.state, self.instance.vehicles
        slots = np.flatnonzero(state.routes["size"][: state.totals.slots])
        routes = state.routes[slots]
        saving = vehicles["fixed_cost"][routes["vehicle"], None] - vehicles["fixed_cost"]
        possible = (saving > 0) & (routes["peak_load"][:, None] > vehicles["capacity"])
        if not possible.any():
            return None
        loads = state.visits["load"][slots, : routes["size"].max()]
        loads[np.arange(loads.shape[1]) >= routes["size"][:, None]] = 0
        shed = (loads[:, :, None] - vehicles["capacity"]).clip(min=0).sum(axis=1)
        drawn = np.where(possible, shed / saving.clip(min=1e-9) * self._random.random(shed.shape), np.inf)
        route, vehicle = np.unravel_index(drawn.argmin(), drawn.shape)
        return int(slots[route]), int(vehicles["capacity"][vehicle])
