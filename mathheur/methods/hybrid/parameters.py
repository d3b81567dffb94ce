"""The default method's settings, which users may change, and its tuning constants, which they may not."""

from dataclasses import dataclass, replace

from mathheur.methods.driver.settings import within
from mathheur.methods.finishing.finish import SIBLING_SHARE


@dataclass(frozen=True)
class Settings:
    master: bool = True  # Whether to solve set partitioning over the pooled trips.
    master_schools: int | None = within(None, 1)  # The most schools for which it is solved. None is any.
    bound_share: float = within(0.19, 0, 1)  # The most of the budget for bounds and proofs.
    sibling_share: float = within(SIBLING_SHARE, 0, 1)  # Of the driving, for giving siblings one stop.


@dataclass(frozen=True)
class Patience:
    """How long a phase may go without success: `runs` annealing runs, or the budget's `share` if less."""

    runs: float
    share: float


@dataclass(frozen=True)
class Rounds:
    """A round is an annealing run on each thread, and then the master. The defaults suit several schools."""

    opening_part: float = 0.5  # Of the time for rounds, for one whole cooling. Short runs need a good start.
    run_length: float = 0.06  # In plain runs.
    fewest: int = 2  # With no time for this many rounds, one plain run does better.
    heat: tuple[float, float] = (-0.15, 0.8)  # The run's stretch of the temperature schedule, from 0 to 1.
    master_part: float = 0.4  # The most time for the master, as a fraction of the threads' time in the run,
    master_attempts: int = 1  # and the most solves in that time.
    pools_accepted: bool = False  # Whether it gets the trips of accepted solutions, beside the local optima.
    pooled_plans: tuple[float, float, float] = (2, 4, 40)  # Its least, first and most trips, in plans' worth.
    growth: float = 1.2  # The factor on its size when HiGHS finishes in half its time. A failure undoes two.
    least_region_stops: int = 100  # It takes regions down to this size, where HiGHS does not finish.


# Short runs pay where schools can be improved one by one. One school's routes need a whole cooling.
_ONE_SCHOOL = Rounds(
    opening_part=0,
    run_length=1,
    fewest=0,
    heat=(0, 0.9),
    master_part=0.12,
    master_attempts=2,
    pools_accepted=True,
    pooled_plans=(4, 20, 200),
    growth=1.4,
)
_CHOSEN_STOPS = replace(_ONE_SCHOOL, pooled_plans=(4, 8, 60), least_region_stops=14)


@dataclass(frozen=True)
class Parameters:
    """The strategy's constants. Those of a single iteration are in `search.workers.parameters`.

    A share or a deadline is a fraction of the solve's budget, and a run is one of simulated annealing.
    """

    # Simulated annealing.
    iterations_a_stop: int = 1_500  # A thread's iterations in one run, where there is time for several.
    iterations_a_second: int = 100_000  # Roughly a thread's rate. It only serves to share out the budget.
    selection_slowdown: int = 8  # How many times slower an iteration is where stops are selected too.
    most_runs: int = 50  # What is left of the budget is cut into no more runs than this.

    # The rounds of annealing and the master.
    several_schools: Rounds = Rounds()
    several_schools_mixed_fleet: Rounds = Rounds(run_length=0.1, heat=(-0.3, 0.8), master_part=0.6)
    one_school: Rounds = _ONE_SCHOOL
    one_school_chosen_stops: Rounds = _CHOSEN_STOPS
    excursion_part: float = 0.2  # Of a round's run, for trying to do with a smaller fleet.
    polishing_part: float = 0.1  # Of a round's run, for improving a new incumbent.
    polishing_heat: tuple[float, float] = (0.8, 1.0)

    # The master.
    least_master_seconds: float = 0.05  # That one round allows it,
    most_master_part: float = 0.75  # but no more than this part of the time left, so that a polish follows.
    integer_columns: int = 6_000  # The most arcs in an integer program.
    region_stops: int = 500  # A larger district is recombined one region of this size at a time.

    # Fleet minimisation.
    first_patience: Patience = Patience(1, 0.08)  # The bound on buses starts after this stagnation,
    bound_deadline: float = 0.45  # if that comes by this deadline. Else it waits for the phase to end.
    fleet_patience: Patience = Patience(4, 0.2)  # After the bound, the phase ends on this stagnation,
    fleet_deadline: float = 0.8  # or by this deadline, which also ends the fleet mix,
    deadline_before_mix: float = 0.25  # or by this one if the fleet mix follows.

    # Fleet mix.
    downsizing_patience: Patience = Patience(2, 0.05)
    first_downsizing_share: float = 0.05  # Where runs follow.
    shortest_mix_run: float = 1 / 3  # With time for less than this many plain runs, there is none.
    mix_run_length: int = 3  # In plain runs.
    mix_annealing_part: float = 0.8  # Of such a run. Downsizing takes the rest.
    most_mix_runs: int = 4  # More would keep a small district waiting for its proof.

    # Bounds and proofs. A part is a fraction of what is left of `Settings.bound_share`.
    seats_part: float = 0.25  # For the quick bounds, on which the search waits.
    least_bound_seconds: float = 0.5  # They get this much in any case,
    least_bound_share: float = 0.05  # or this share of a time limit, if that is less.
    bound_part_without_plan: float = 0.5  # For the bound on buses, while the fleet seems too small,
    bound_part_if_buses_cost: float = 0.5  # where they only add fixed costs,
    bound_part_if_buses_free: float = 0.15  # and where the objective ignores them.
    bound_part_before_proof: float = 0.5  # A further factor, where a proof follows.
    bound_part_of_rest: float = 0.85  # Of the whole budget that is left, the most for the bound on buses,
    bound_part_of_rest_alone: float = 0.3  # or this, if it was put off and no other thread can anneal.
    runs_left_at_proof: int = 3  # The run before a proof takes no more than one in this many of the rest.
    least_first_plan_seconds: float = 0.5  # Of counted work for a proof, while there is no plan at all.
    proof_room: int = 2_000_000  # The most partial routes that a proof may hold.

    # A city with stop selection: location first, routing second.
    fixed_stops_share: float = 0.7  # For routing the first cover's stops.
    polish_from: float = 0.5  # How far into its temperature schedule the run that changes them starts.

    # The short solve that gives an exact method its first plan.
    warm_start_runs: int = 3
    warm_start_share: float = 0.2


PARAMETERS = Parameters()
