"""One thread's search: a state, a pool of trips, and the steps from which a strategy is written.

A step takes the most iterations to make, and returns how many it made, which is at least 1.
"""

import math

import numpy as np

from mathheur.problem.errors import NoPlanError
from mathheur.problem.infeasibility.repeat_trips import with_advice_on_trips
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NO_ROAD, NONE, UNLIMITED, Instance
from mathheur.search.jit.struct import Array, Record, record
from mathheur.search.lns.loop import TUNING, recreate, ruin_and_recreate
from mathheur.search.lns.removal import remove_overload, remove_route
from mathheur.search.solution.editing import commit, roll_back
from mathheur.search.solution.incumbent import keep_if_best
from mathheur.search.solution.snapshot import Solution, best_solution, current_solution, load_solution
from mathheur.search.solution.state import empty_state
from mathheur.search.solution.trip_pool import empty_pool
from mathheur.search.solution.vehicle_assignment import set_smoothing_range
from mathheur.search.workers.budget import Budget
from mathheur.search.workers.parameters import Ruin, SearchParameters

_REPAIR_BATCHES = 2_000
_FINE = 1 << 30  # Absences that stand for one student, so that those of a batch hardly count.


def no_room_error(encoding: Encoding, unserved: list[int]) -> NoPlanError:
    """The error for a search that ends with unserved stops, or with unassigned households."""
    students = encoding.problem.students
    kind = "students" if students else "stops"
    names = ", ".join((students or encoding.stops)[at].id for at in unserved[:10])
    advice = "There may be too few buses; add some, ease the ride limit, or allow more time"
    if encoding.instance.legs["length"].max() == NO_ROAD:
        advice += ". Some legs have no road, which may cut these off"
    if encoding.instance.barred.any():
        advice += ". Some stops allow only certain bus types, which may be too few"
    if encoding.instance.rules.shifts:
        advice += ". The buses' shifts may be too short"
    if encoding.instance.rules.groups:
        advice += ". Keeping the groups of schools apart may take more buses"
    if encoding.instance.rules.shared_stops:
        advice += '. One bus takes every school\'s students at a stop; see stop_rule = "bus-a-school"'
    message = (
        f"no plan was found within the limit: the fleet had no room for {len(unserved)} of the {kind} "
        f"({names}{', ...' if len(unserved) > 10 else ''}). {advice}"
    )
    return NoPlanError(with_advice_on_trips(encoding.problem, message))


def _between(start: float, end: float, progress: float) -> float:
    """Geometric interpolation."""
    return start * (end / start) ** progress


class Worker:
    """Drives the ruin-and-recreate kernels on one state.

    `last_feasible` is the complete solution that fleet minimisation last reached. A failed attempt restarts
    from it.
    """

    def __init__(self, instance: Instance, parameters: SearchParameters, seed: int) -> None:
        self.instance, self._parameters = instance, parameters
        self.state = empty_state(instance, seed)
        self.state.work.early_exit_probability = parameters.early_exit_probability
        self.pool = empty_pool(instance, parameters.pool_size)
        self.last_feasible: Solution | None = None
        self._random = np.random.default_rng(seed)
        self._tuning = record(
            TUNING,
            most_routes=parameters.most_routes,
            near=parameters.near,
            far=parameters.far,
            focus=parameters.focus,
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
        """How many stops are unserved."""
        return int(self.state.totals.unserved)

    @property
    def unserved(self) -> list[int]:
        return sorted(self.state.unserved[: self.state.totals.unserved].tolist())

    def construct(self) -> None:
        """Insert every stop that fits. With a scarce fleet some may stay unserved."""
        self.insert_the_rest()

    def insert_the_rest(self) -> None:
        """Insert the unserved stops greedily, and commit."""
        recreate(self.instance, self.state, self._tuning, math.inf, 0, True)
        commit(self.state)
        keep_if_best(self.instance, self.state)
        self.measure_legs()

    def measure_legs(self) -> float:
        """Take the current solution's mean cost of a leg as the unit of temperatures and penalties."""
        state, tuning, parameters = self.state, self._tuning, self._parameters
        legs = np.count_nonzero(state.stops["route"] != NONE) + state.totals.buses
        self._leg = (state.totals.cost - state.totals.fixed_cost) / max(1, legs) or 1.0
        tuning.blink = parameters.blink
        tuning.unserved_cost = parameters.unserved_cost * self._leg
        tuning.absence_cost = parameters.absence_cost * self._leg
        return float(self._leg)

    def restart_from(self, solution: Solution) -> None:
        """Make a solution the current one. Where buses come first, no later one has more."""
        self._load(solution)
        self._set_last_feasible(solution)
        if self.instance.rules.buses_first:
            self.state.work.max_buses = solution.buses

    def insert_unserved(self, iterations: int) -> int:
        """Run ruin and recreate until every stop is served.

        Unserved stops are penalised. The penalty grows with each iteration that a stop stays out, so hard
        stops displace easy ones. The temperature is constant.
        """
        if not self.missing:
            return 1
        self._tune(self._parameters.unserved_temperature, self._parameters.unserved_ruin)
        done = self._iterate(iterations)
        self._patience -= done
        if not self.missing:
            self._set_last_feasible(self.current)
        return done

    def left_out(self) -> Array:
        """Every unserved stop, whether or not the search is seeking a place for it."""
        return np.flatnonzero(self.state.stops["route"] == NONE)

    def seek(self, unserved: Array) -> None:
        """Look for places for only these of the unserved, on any number of buses."""
        self.state.unserved[: len(unserved)], self.state.totals.unserved = unserved, len(unserved)
        self.state.work.max_buses = UNLIMITED
        commit(self.state)

    def serve_at_a_price(self, iterations: int, price: float, priority: Array, temperature: float) -> int:
        """Run ruin and recreate in which each unserved student costs `price` times a fixed priority."""
        tuning, absences = self._tuning, self._absences()
        self._tune(temperature, self._parameters.unserved_ruin)
        penalties = tuning.unserved_cost, tuning.absence_cost
        # The kernels price absences, so these stand in for the weights.
        absences[:] = np.minimum(priority * self._absences_a_price(), _FINE) * _FINE
        tuning.unserved_cost, tuning.absence_cost = 0.0, price / _FINE
        done = self._iterate(iterations)
        tuning.unserved_cost, tuning.absence_cost = penalties
        absences[:] = 0
        return done

    def place_the_rest(self, budget: Budget) -> None:
        """Search, for a while, for room for the stops that another method's construction left unserved."""
        for _ in range(_REPAIR_BATCHES):
            if not (self.missing and budget.seconds_left):
                return
            self.insert_unserved(200)

    def eliminate_route(self, iterations: int, least_buses: int) -> int:
        """Fleet minimisation: empty a short route, then insert its stops without adding a bus."""
        if self._attempt_is_due() and self.state.totals.buses > least_buses:
            sizes = self.state.routes["size"][: self.state.totals.slots]
            drawn = np.where(sizes > 0, sizes * self._random.uniform(1, 2, len(sizes)), np.inf)
            self.state.work.max_buses = self.state.totals.buses - 1
            remove_route(self.instance, self.state, int(drawn.argmin()))
            self._settle(True)
            self._patience = self._parameters.elimination_patience
        # Pricing upgrades would leave seats unused that the eliminated route's students need.
        self.state.work.free_upgrades = self._cost_step > 0
        return self.insert_unserved(iterations)

    def end_attempt(self) -> None:
        """Give up on a smaller fleet, and go on from here. Later iterations serve the stops that are left."""
        work = self.state.work
        work.max_buses = work.best_buses if self.instance.rules.buses_first else UNLIMITED
        work.max_fixed_cost, work.free_upgrades = math.inf, False

    def downsize_vehicle(self, iterations: int) -> int:
        """Remove stops until a cheaper bus fits a route, then insert them at the lower fixed cost."""
        if self._attempt_is_due() and (choice := self._route_to_downsize()):
            state = self.state
            cheaper = state.totals.fixed_cost * (1 - 1e-9)
            state.work.max_buses, state.work.max_fixed_cost = UNLIMITED, math.inf
            self._absences()[:] = 0
            if remove_overload(self.instance, state, *choice) and state.totals.fixed_cost < cheaper:
                state.work.max_fixed_cost = cheaper
                self._settle(True)
                self._patience = self._parameters.downsize_patience
            else:
                self._settle(False)
                return iterations
        return self.insert_unserved(iterations) if self.missing else iterations

    def anneal(self, iterations: int, progress: float) -> int:
        """Anneal at the temperature for `progress`, from 0 (hot) to 1 (cold). Below 0 is hotter still."""
        self.annealing_tuning(progress)
        return self._iterate(iterations)

    @property
    def fleet_mix_needs_annealing(self) -> bool:
        """Whether plain annealing is too cold for routes to change their bus type."""
        return self._parameters.fleet_temperatures[0] * self._cost_step > self._parameters.hot * self._leg

    def anneal_fleet_mix(self, iterations: int, progress: float) -> int:
        """As `anneal`, but hotter, with fixed-cost smoothing, and without adding a bus."""
        parameters, state = self._parameters, self.state
        temperature = self._cost_step * _between(*parameters.fleet_temperatures, progress)
        self.annealing_tuning(0).temperature = temperature
        set_smoothing_range(self.instance, state, _between(*parameters.smoothing_ranges, progress))
        commit(state)
        state.work.max_buses = state.totals.buses
        return self._iterate(iterations)

    def annealing_tuning(self, progress: float) -> Record:
        """Set the kernels' parameters for a point of the geometric temperature schedule, and return them."""
        parameters = self._parameters
        self._tune(_between(parameters.hot, parameters.cold, progress), parameters.ruin)
        return self._tuning

    def recent_absences(self) -> Array:
        """For each stop, the iterations that it has gone unserved since the fleet last shrank."""
        return (self._absences() - self._old_absences).clip(min=0)

    def _tune(self, temperature: float, ruin: Ruin) -> None:
        tuning = self._tuning
        tuning.temperature = temperature * self._leg
        tuning.longest_string = ruin.longest_string
        tuning.two_opt_star_probability = ruin.two_opt_star_probability
        tuning.two_opt_star_noise = ruin.two_opt_star_noise * self._leg

    def _load(self, solution: Solution) -> None:
        load_solution(self.instance, self.state, solution)

    def _iterate(self, iterations: int) -> int:
        return ruin_and_recreate(self.instance, self.state, self._tuning, iterations, self.pool)

    def _settle(self, wanted: bool) -> None:
        """Keep a removal, or undo it."""
        if wanted:
            commit(self.state)
        else:
            roll_back(self.instance, self.state)

    def _absences(self) -> Array:
        return self.state.stops["absences"]

    def _absences_a_price(self) -> Array | int:
        """The penalty on a stop does not count its students by itself."""
        return self.instance.nodes["students"][: self.instance.rules.stops]

    def _set_last_feasible(self, solution: Solution) -> None:
        if solution is not self.last_feasible:
            self.last_feasible, self._old_absences = solution, self._absences().copy()

    def _attempt_is_due(self) -> bool:
        """Whether a new attempt is due: the last one succeeded, or is now given up."""
        if self.missing and self._patience <= 0 and self.last_feasible:
            self.restart_from(self.last_feasible)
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
