"""The table of rules is complete, and a rule that is not declared cannot lead to a false claim.

Set MATHHEUR_AGREEMENT_SEEDS to try the rules of `WITH_RULE` on more problems.
"""

import os
from dataclasses import dataclass, field, fields, is_dataclass, make_dataclass, replace
from itertools import pairwise
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
import update_docs

import mathheur
from mathheur import (
    BusType,
    Dwell,
    InfeasibleError,
    InputError,
    MatrixTravel,
    NoPlanError,
    Problem,
    School,
    Stop,
)
from mathheur.experiment.algorithms import ALGORITHMS
from mathheur.problem import model, rules
from mathheur.problem.checking.route_check import RouteCheck
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.infeasibility.seats import buses_by_seats
from mathheur.problem.rules import BOUNDS, ENUMERATION, RECOMBINATION, SEARCH, Rule, supports
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NO_ROAD
from tests.helpers.brute_force import optimum
from tests.helpers.random_problems import random_problem, random_selection_problem
from tests.helpers.rule_trials import (
    ENTRY_POINTS,
    WITH_RULE,
    plans_of,
    trial_problem,
    try_everything,
)

SEEDS = range(int(os.environ.get("MATHHEUR_AGREEMENT_SEEDS", "1")))


def test_the_table_lists_exactly_the_fields_of_the_model():
    defined = set()
    for kind in filter(is_dataclass, vars(model).values()):
        for each in fields(kind):
            name = f"{kind.__name__}.{each.name}"
            if get_origin(each.type) is Literal:
                defined |= {f"{name}={value}" for value in get_args(each.type) if value != each.default}
            elif each.name not in rules.LABELS and each.compare:
                defined.add(name)
    listed = {name for rule in rules.RULES for name in rule.fields.split()}
    assert defined == listed, "see docs/contributing/adding-a-rule.md"


def test_the_table_knows_every_method_and_peer():
    assert set(ALGORITHMS) == {*rules.METHODS, *rules.FRONTS, *rules.PEERS} <= rules.ALL
    assert all(rule.supported_by <= rules.ALL for rule in rules.RULES)
    assert not supports("a bound that is in no group", random_problem(0))


def test_every_rule_is_tried_against_brute_force(monkeypatch):
    drawn = [draw(seed) for draw in (random_problem, random_selection_problem) for seed in range(12)]
    drawn += [trial_problem(with_rule, seed) for with_rule in WITH_RULE.values() for seed in range(8)]
    table, untried = rules.RULES, []
    for rule in table:
        only_this = [each._replace(supported_by=set() if each is rule else {"probe"}) for each in table]
        monkeypatch.setattr(rules, "RULES", only_this)
        if all(supports("probe", problem) for problem in drawn):
            untried.append(rule.name)
    # Brute force tries one division only, so divided stops have tests of their own.
    assert untried == ["divided stops"], "add the rule to WITH_RULE in tests/helpers/rule_trials.py"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", WITH_RULE)
def test_a_rule_is_kept_or_refused_by_name(rule, seed):
    try_everything(trial_problem(WITH_RULE[rule], seed))


def test_the_manuals_table_is_up_to_date():
    page = (update_docs.ROOT / "docs/reference/supported-rules.md").read_text(encoding="utf-8")
    assert "| a ride limit |" in page
    assert update_docs.updated(page) == page, "run python tools/update_docs.py"


def extended(record, value, kind=object, **default):
    """The record as an instance of a subclass with one more field."""
    more = [("extra", kind, field(**default))]
    subclass = make_dataclass("Mine", more, bases=(type(record),), frozen=True, kw_only=True)
    return subclass(**{each.name: getattr(record, each.name) for each in fields(record)}, extra=value)


def with_extra(problem, part, value, **options):
    if part == "problem":
        return extended(problem, value, **options)
    if isinstance(old := getattr(problem, part), Dwell):
        return replace(problem, **{part: extended(old, value, **options)})
    return replace(problem, **{part: [*old[:-1], extended(old[-1], value, **options)]})


@pytest.mark.parametrize("part", ["problem", "schools", "stops", "students", "fleet", "depots", "boarding"])
def test_an_unknown_field_is_a_rule_once_it_is_set(part):
    problem = replace(
        random_selection_problem(0), depots=[mathheur.Depot(id=f"D{at}", place=0) for at in (0, 1)]
    )
    assert supports("hybrid", with_extra(problem, part, None, default=None))
    assert supports("hybrid", with_extra(problem, part, [], default_factory=list))
    assert supports("hybrid", with_extra(problem, part, "a label", default="", compare=False))
    for value, options in [
        (0, {"default": None}),
        (1, {}),
        (np.zeros(2), {"default": 0}),
        ("b", {"default": "a", "kind": Literal["a", "b"]}),
    ]:
        assert not any(supports(name, with_extra(problem, part, value, **options)) for name in rules.ALL)


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_an_unknown_field_is_refused_by_name(name):
    if name in rules.PEERS:
        pytest.importorskip(name)
    with pytest.raises(InputError, match=r"Mine\.extra"):
        plans_of(name, with_extra(random_problem(0), "stops", 600, default=None))


def test_a_subclass_cannot_hide_a_rule_in_a_new_default(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Early(Stop):
        earliest: int = 60

    table = [
        rule._replace(supported_by=SEARCH) if "Stop.earliest" in rule.fields else rule for rule in rules.RULES
    ]
    monkeypatch.setattr(rules, "RULES", table)
    problem = two_full_schools(Stop)
    assert supports("mip", problem)
    assert not supports("mip", two_full_schools(Early))


@dataclass(frozen=True, kw_only=True)
class OrderedStop(Stop):
    """No bus may come here straight from the stop `not_after`."""

    not_after: str | None = None


@pytest.fixture
def declare(monkeypatch):
    """Teaches the checker and `is_feasible` the rule of `OrderedStop`, and returns a function to declare it.

    The search's legs between such stops get no road, so no kernel changes. Enumeration does not know.
    """
    check_route, encode, table = RouteCheck.__init__, Encoding.__init__, rules.RULES

    def check_order(self, *arguments, **options):
        check_route(self, *arguments, **options)
        for before, site in pairwise(self.sites):
            if getattr(site, "not_after", None) == before.id:
                self._broken("order", f"it comes to stop {site.id} from {before.id}")

    def encode_order(self, *arguments, **options):
        encode(self, *arguments, **options)
        for to, stop in enumerate(self.stops):
            for origin, before in enumerate(self.stops):
                if getattr(stop, "not_after", None) == before.id:
                    self.instance.legs["length"][origin, to] = NO_ROAD
                    self.instance.legs_into["length"][to, origin] = NO_ROAD

    def declare(supported_by):
        row = Rule("a forbidden order", "OrderedStop.not_after", frozenset(supported_by))
        monkeypatch.setattr(rules, "RULES", [row, *table])

    monkeypatch.setattr(RouteCheck, "__init__", check_order)
    monkeypatch.setattr(Encoding, "__init__", encode_order)
    return declare


def with_the_best_order_forbidden(seed):
    """One roomy bus can serve all five stops, but not in the order that would be best."""
    problem = random_problem(seed, 5, max_ride=None, depots=(), fleet=[BusType(id="bus", capacity=99)])
    stops = [Stop(id=stop.id, place=stop.place, school="S0", students=1) for stop in problem.stops]
    problem = replace(problem, stops=stops, objective="buses")
    calls = [visit.id for visit in optimum(problem).routes[0].visits]
    before = {later: earlier for earlier, later in pairwise(calls)}
    return replace(
        problem, stops=[OrderedStop(**vars(stop), not_after=before.get(stop.id)) for stop in stops]
    )


@pytest.mark.parametrize("seed", [1, 5])
def test_a_rule_of_order_is_planned_by_the_search_and_refused_by_the_rest(declare, seed):
    declare(SEARCH | RECOMBINATION | BOUNDS)
    problem = with_the_best_order_forbidden(seed)
    try_everything(problem)
    plan = mathheur.solve(problem, iterations=2000, workers=1)
    assert (plan.buses, plan.bounds.buses, plan.bounds.objective, plan.status) == (1, 1, None, "feasible")
    with pytest.raises(InputError, match="exact does not support a forbidden order; use hybrid, ils, ils-sp"):
        mathheur.solve(problem, method="exact")


def test_enumeration_would_be_wrong_about_that_rule(declare):
    """The trial catches a row that claims too much, and so the test above passes only thanks to the table."""
    declare(SEARCH | RECOMBINATION | BOUNDS | ENUMERATION)
    with pytest.raises(AssertionError, match="but 1 will do"):
        try_everything(with_the_best_order_forbidden(1), ["exact"])


def two_full_schools(kind, count=None, **more):
    """Each school fills two buses, and their bells are too close for one bus to serve both."""
    legs = 100 * (1 - np.eye(6))
    return Problem(
        schools=[School(id=name, place=4 + at, earliest=900, latest=900) for at, name in enumerate("AB")],
        stops=[kind(id=str(at), place=at, school="AB"[at % 2], students=10, **more) for at in range(4)],
        fleet=[BusType(id="bus", capacity=10, count=count)],
        travel=MatrixTravel(legs, legs),
    )


@pytest.mark.parametrize(
    ("declared", "bound"),
    [
        (set(), 1),
        ({"seats bound"}, 2),
        ({"antichain bound"}, 4),
        ({"route bounds"}, 4),
    ],
)
def test_only_the_declared_bounds_are_used(declare, declared, bound):
    declare(SEARCH | declared)
    problem = two_full_schools(OrderedStop, not_after="none")
    plan = mathheur.solve(problem, iterations=2000, workers=1)
    assert (plan.buses, plan.bounds.buses, plan.status) == (4, bound, "feasible")
    assert buses_by_seats(problem) == (2 if "seats bound" in declared else 1)


def test_too_few_buses_is_proved_only_by_the_seats_bound(declare):
    """A rule such as two trips to a school would let the one bus do."""
    problem = two_full_schools(OrderedStop, count=1, not_after="none")
    declare(SEARCH | BOUNDS)
    with pytest.raises(InfeasibleError, match="school A has 20 students"):
        require_possible(problem)
    declare(SEARCH | {"diagnoses"})
    with pytest.raises(NoPlanError) as failure:
        mathheur.solve(problem, iterations=200, workers=1)
    assert not isinstance(failure.value, InfeasibleError)


IMPOSSIBLE = {
    "no bus": {"fleet": [BusType(id="bus", capacity=10, count=0)]},
    "too full": {"fleet": [BusType(id="bus", capacity=5)]},
    "too far": {"max_ride": 10},
    "no stop in reach": {
        "stops": [OrderedStop(id="0", place=0, not_after="none")],
        "students": [
            mathheur.Student(id=name, school="A", walks={"0": len(name)}, max_walk=1) for name in ("u", "far")
        ],
    },
}


@pytest.mark.parametrize("fault", IMPOSSIBLE)
def test_without_the_diagnoses_the_search_fails_and_claims_nothing(declare, fault):
    declare(SEARCH)
    problem = replace(two_full_schools(OrderedStop, not_after="none"), **IMPOSSIBLE[fault])
    with pytest.raises(NoPlanError) as failure:
        mathheur.solve(problem, iterations=200, workers=1)
    assert not isinstance(failure.value, InfeasibleError)


@pytest.mark.parametrize("declared", [frozenset(), RECOMBINATION])
def test_set_partitioning_runs_only_where_it_is_declared(declare, monkeypatch, declared):
    declare(SEARCH | declared)
    calls = []

    def solve(master, trips, incumbent, *limits):
        calls.append(trips)
        return incumbent, True

    monkeypatch.setattr("mathheur.methods.hybrid.recombination.Master.solve", solve)
    mathheur.solve(with_the_best_order_forbidden(0), iterations=5000, workers=1)
    assert bool(calls) == bool(declared)
