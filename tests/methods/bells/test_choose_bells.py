"""`choose_bells` on districts whose best bells can be worked out by hand. See `star`."""

import signal
from dataclasses import replace

import pytest

import mathheur
from mathheur import BellRules, BusType, InfeasibleError, InputError, Interrupted, NoPlanError, choose_bells
from tests.helpers.bell_problems import afternoon_of, bell_case, star

HOUR = 3600
ANY = [-1200, 0, 1200]
FREE = dict.fromkeys("ABC", ANY)


def choose(problem, rules, **options):
    return choose_bells(problem, rules, **{"iterations": 10_000, "workers": 1, **options})


def points(choice):
    return [(each.moved, each.buses) for each in choice.curve]


@pytest.fixture(scope="module")
def district(instances):
    return mathheur.read(instances / "random")


def test_each_school_that_moves_saves_a_bus():
    choice = choose(star(), BellRules(shifts=FREE))
    assert points(choice) == [(0, 3), (1, 2), (2, 1)]
    assert sorted(choice.plan.bell_shifts.values()) == [-1200, 1200]
    assert (choice.before.buses, choice.before.shifts) == (3, {})
    assert (choice.plan.status, choice.plan.method) == ("feasible", "bells")


def test_no_school_moves_in_vain():
    choice = choose(star(), BellRules.within(star(), 500, 500))
    assert points(choice) == [(0, 3)]


def test_only_the_listed_shifts_of_the_listed_schools_are_taken():
    assert choose(star(), BellRules(shifts={"B": [0, 1199, 1207]})).chosen.shifts == {"B": 1207}


def test_a_school_that_must_move_does_so_though_it_costs_a_bus():
    choice = choose(star(2, bells=[8 * HOUR, 9 * HOUR]), BellRules(shifts={"A": [HOUR]}))
    assert (choice.before.buses, points(choice)) == (1, [(1, 2)])


def test_tied_schools_move_together_and_count_singly():
    rules = BellRules(shifts={"A": ANY, "B": [0, 1200]}, tied=[["A", "B"]])
    assert choose(star(), rules).chosen.shifts == {"A": 1200, "B": 1200}
    assert points(choose(star(), replace(rules, most_moved=1))) == [(0, 3)]


def test_ties_that_share_a_school_are_one_group():
    assert points(choose(star(), BellRules(shifts=FREE, tied=[["A", "B"], ["C", "B"]]))) == [(0, 3)]


def test_ordered_schools_keep_their_order():
    rules = BellRules(shifts=FREE, ordered=[("C", "A"), ("A", "B")])
    assert choose(star(), rules).chosen.shifts == {"C": -1200, "B": 1200}


def test_given_bells_that_are_out_of_order_are_put_in_order():
    rules = BellRules(shifts={"A": [0, 2 * HOUR]}, ordered=[("B", "A")])
    assert points(choose(star(2, bells=[8 * HOUR, 9 * HOUR]), rules)) == [(1, 1)]


@pytest.mark.parametrize("cap", [0, 1, 2, 99])
def test_the_cap_limits_the_moves(cap):
    chosen = choose(star(), BellRules(shifts=FREE, most_moved=cap)).chosen
    assert (chosen.moved, chosen.buses) == (min(cap, 2), 3 - min(cap, 2))


def test_moved_bells_let_a_scarce_fleet_do():
    choice = choose(star(count=1), BellRules(shifts=FREE))
    assert (choice.before, points(choice)) == (None, [(2, 1)])


@pytest.mark.parametrize(("count", "cap"), [(None, None), (2, None), (None, 2)])
def test_too_many_bells_to_try_are_searched(count, cap):
    """There are 729 sets of bells. Three bells are open to six schools, so two buses are the least."""
    problem = star(6, count)
    chosen = choose(problem, BellRules.within(problem, 1200, 1200, cap), iterations=60_000).chosen
    assert (chosen.moved, chosen.buses) == ((2, 4) if cap else (4, 2))


def test_the_busier_half_of_the_day_decides():
    """B later by 1200 s suits the morning, but then both schools end together."""
    morning = star(2)
    afternoon = afternoon_of(morning, {"A": 7 * HOUR, "B": 7 * HOUR - 1200})
    assert choose(morning, BellRules(shifts={"B": [0, 1200]})).chosen.buses == 1
    assert points(choose(morning, BellRules(shifts={"B": [0, 1200]}), afternoon=afternoon)) == [(0, 2)]
    chosen = choose(morning, BellRules(shifts={"B": ANY}), afternoon=afternoon).chosen
    assert (chosen.shifts, [plan.buses for plan in chosen.plans]) == ({"B": -1200}, [1, 1])
    assert chosen.plans[1].routes[0].visits[0].kind == "school"


def divided(sizes):
    """School A has a divided stop for each list of sizes. B has a bus of students."""
    problem = star(2)
    a, b = problem.stops
    parts = [
        replace(a, id=f"a{stop}" + f" ({at})" * (at > 1), part_of=f"a{stop}", students=size)
        for stop, own in enumerate(sizes)
        for at, size in enumerate(own, 1)
    ]
    return replace(problem, stops=[*parts, b])


@pytest.mark.parametrize("count", [None, 4])
def test_divided_stops_are_divided_anew_as_solve_does(count):
    """The given parts need six buses, and other parts four."""
    problem = replace(divided([[6, 6]] * 3), fleet=[BusType(id="bus", capacity=10, count=count)])
    choice = choose(problem, BellRules(shifts={"B": [0, 1200]}))
    assert points(choice) == [(0, 5), (1, 4)][bool(count) :]
    assert choice.plan.bounds.buses <= 4


def test_a_school_moves_though_nobody_rides():
    choice = choose(replace(star(), stops=[]), BellRules(shifts={"A": [600], "B": ANY}))
    assert (choice.chosen.shifts, choice.chosen.buses) == ({"A": 600}, 0)


def test_a_bell_that_no_bus_can_make_is_passed_over():
    problem = star(2)
    problem = replace(problem, stops=[replace(stop, earliest=8 * HOUR) for stop in problem.stops])
    choice = choose(problem, BellRules(shifts=dict.fromkeys("AB", (-600, 0, 600, 1800))))
    assert (choice.before, points(choice)) == (None, [(2, 1)])


@pytest.mark.parametrize(
    "rules",
    [
        BellRules(shifts={"A": [600], "B": [900]}, tied=[["A", "B"]]),
        BellRules(shifts={"A": [600, 900]}, ordered=[("A", "B")]),
        BellRules(shifts={"A": [600]}, most_moved=0),
        BellRules(shifts={"A": [600], "B": [600, 900], "C": ANY}, most_moved=1),
    ],
)
@pytest.mark.parametrize("iterations", [0, 10_000])
def test_rules_that_no_bells_keep_are_proved_so(rules, iterations):
    with pytest.raises(InfeasibleError, match=r"no bells keep|no shift in common"):
        choose(star(), rules, iterations=iterations)


def test_a_fleet_too_small_for_any_bells_has_no_plan():
    with pytest.raises(NoPlanError, match="any of the bells"):
        choose(star(count=1), BellRules(shifts=FREE, most_moved=1))


def test_a_fault_that_no_bell_mends_is_named():
    with pytest.raises(InfeasibleError, match="stop a"):
        choose(replace(star(), max_ride=599), BellRules(shifts=FREE))


@pytest.mark.parametrize(
    "fields",
    [
        *({"shifts": {"A": own}} for own in ([], 600, 1.5, None, "600", [1.5], [True], [86_400])),
        *({"shifts": each} for each in ([600], None)),
        *({"tied": each} for each in (["A", "B"], [1], None, [[["A"]]])),
        *({"ordered": each} for each in (("A", "B"), [("A", "B", "C")], [1], None, [{"A", "B"}])),
        *({"most_moved": each} for each in (-1, 1.5, "2")),
    ],
)
def test_malformed_rules_are_refused(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        BellRules(**fields)


def test_rules_may_come_from_generators():
    rules = BellRules(tied=(pair for pair in [["A", "B"]]), ordered=zip("AB", "BC", strict=True))
    assert (rules.tied, rules.ordered) == ((("A", "B"),), (("A", "B"), ("B", "C")))


@pytest.mark.parametrize(("shift", "step"), [(-1, 1), (600, 0), (600, 900), (600.5, 300)])
def test_a_bad_range_is_refused(shift, step):
    with pytest.raises(InputError, match=r"shift|step"):
        BellRules.within(star(), shift, step)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": FREE}, "must be BellRules"),
        ({"rules": BellRules(shifts={"Z": ANY})}, "no such school"),
        ({"rules": BellRules(tied=[["A", "Z"]])}, "no such school"),
        ({"rules": BellRules(shifts={"A": [-9 * HOUR]})}, "before midnight"),
        ({"problem": replace(star(), objective="distance")}, "objective"),
        ({"problem": replace(star(), objective="cost")}, "fixed costs"),
        ({"afternoon": star()}, "direction pm"),
        ({"afternoon": True}, "afternoon must be a Problem"),
        ({"afternoon": afternoon_of(star(2), {})}, "same schools"),
        ({"time_limit": 0}, "time limit"),
        ({"iterations": -1}, "iterations"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        choose(**{"problem": star(), "rules": BellRules(shifts=FREE), **arguments})


def test_with_no_shift_the_plan_is_that_of_solve(district):
    options = {"iterations": 1000, "seed": 3, "workers": 1}
    choice = choose_bells(district, BellRules.within(district, 0, 900), **options)
    assert choice.plan == mathheur.solve(district, **options)
    assert choice.curve == (choice.before,) == (choice.chosen,)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_choice_that_ends_on_iterations_repeats(district, workers):
    rules = BellRules.within(district, 1800, 300)
    first, second = (choose(district, rules, iterations=5000, workers=workers, seed=5) for _ in range(2))
    assert first == second and first.chosen.buses < first.before.buses


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": 7}, {"time_limit": 1e-6}], ids=repr)
@pytest.mark.parametrize("must_move", [False, True])
@pytest.mark.parametrize("kind", ["both", "chosen"])
def test_the_least_limit_still_gives_a_plan(kind, must_move, limit):
    halves, rules = bell_case(kind, 0)
    halves = [replace(half, fleet=[replace(bus, count=None) for bus in half.fleet]) for half in halves]
    rules = replace(rules, shifts={**rules.shifts, "S0": [900]}) if must_move else rules
    choice = choose_bells(halves[0], rules, afternoon=halves[1] if kind == "both" else None, **limit)
    assert len(choice.chosen.plans) == len(halves)
    assert choice.chosen.shifts.get("S0", 0) in rules.shifts["S0"]


def interrupted(press, when, problem, rules, **options):
    def tell(now):
        if when(now) and not pressed:
            pressed.append(now)
            press()

    pressed = []
    with pytest.raises(Interrupted) as caught:
        choose_bells(problem, rules, iterations=100_000, workers=1, progress=tell, **options)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    return caught.value, pressed[0]


@pytest.mark.parametrize("phase", ["proposing bells", "choosing bells", "restoring bells"])
def test_ctrl_c_hands_over_the_best_bells_so_far(ctrl_c, phase):
    caught, then = interrupted(ctrl_c, lambda now: now.phase == phase, star(), BellRules(shifts=FREE))
    assert caught.plan is caught.bells.plan
    assert (caught.plan.buses, caught.bells.before.buses) == (then.buses, 3)


@pytest.mark.parametrize("shift", [0, 900])
def test_ctrl_c_in_the_first_search_hands_over_its_plan(district, ctrl_c, shift):
    rules = BellRules.within(district, shift, 900)
    caught, _ = interrupted(ctrl_c, lambda now: now.iterations > 0, district, rules)
    assert caught.plan is caught.bells.plan and caught.bells.chosen.shifts == {}


def test_a_repeated_ctrl_c_costs_no_plan(ctrl_c):
    def insist():
        raise KeyboardInterrupt

    caught, then = interrupted(insist, lambda now: now.buses == 1, star(), BellRules(shifts=FREE))
    assert caught.bells.chosen.buses == then.buses


def test_an_error_in_progress_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        choose(star(), BellRules(shifts=FREE), progress=lambda now: now.phase == "restoring bells" and 1 / 0)
