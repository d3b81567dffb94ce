"""Bell rules resolved against a problem: the groups of schools that move together, and their shifts."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from mathheur.problem.bells.rules import BellRules, with_bells
from mathheur.problem.errors import InfeasibleError, InputError
from mathheur.problem.model import Problem

Shifts = tuple[int, ...]  # Seconds, one for each group.


class Order(NamedTuple):
    """The shift of the group `first` exceeds that of `second` by at most `slack` seconds."""

    first: int
    second: int
    slack: int


class BellOptions:
    """Every school is in one of `groups`. `allowed` has each group's shifts."""

    def __init__(self, problem: Problem, rules: BellRules) -> None:
        schools = problem.school_by_id
        for school in (*rules.shifts, *(each for group in (*rules.tied, *rules.ordered) for each in group)):
            if school not in schools:
                raise InputError(f"the bell rules name school {school}, but there is no such school")
        for end in (min, max):
            with_bells(problem, {school: end(own) for school, own in rules.shifts.items()})
        groups = [[school] for school in schools]
        for tied in filter(None, rules.tied):
            joined = [school for group in groups if set(group) & set(tied) for school in group]
            groups = [joined, *(group for group in groups if group[0] not in joined)]
        self.groups, self.most_moved = groups, len(schools) if rules.most_moved is None else rules.most_moved
        self.group_of = {school: number for number, group in enumerate(groups) for school in group}
        self.allowed = [
            tuple(sorted(set.intersection(*(set(rules.shifts.get(school, (0,))) for school in group))))
            for group in groups
        ]
        for group, own in zip(groups, self.allowed, strict=True):
            if not own:
                raise InfeasibleError(f"the tied schools {', '.join(group)} have no shift in common")
        self.orders = []
        for first, second in rules.ordered:
            early, late = (rules.bells.get(each, schools[each].latest) for each in (first, second))
            if early is None or late is None:
                raise InputError(f"schools {first} and {second} are to be in order, so each needs a bell")
            self.orders.append(Order(self.group_of[first], self.group_of[second], late - early))
        self.unmoved: Shifts = (0,) * len(groups)

    @property
    def combinations(self) -> int:
        """Before the orders and the cap on moves rule some out."""
        return math.prod(map(len, self.allowed))

    def __iter__(self) -> Iterator[Shifts]:
        return filter(self.allows, product(*self.allowed))

    def allows(self, shifts: Shifts) -> bool:
        return (
            all(shift in own for shift, own in zip(shifts, self.allowed, strict=True))
            and all(shifts[first] - shifts[second] <= slack for first, second, slack in self.orders)
            and self.moved(shifts) <= self.most_moved
        )

    def moved(self, shifts: Shifts) -> int:
        return sum(len(group) for group, shift in zip(self.groups, shifts, strict=True) if shift)

    def widened(self, problem: Problem) -> Problem:
        """Each window spans all its shifts, so a plan under any allowed bells is a plan of this."""
        first, last = (
            with_bells(problem, self.by_school(tuple(map(end, self.allowed)))) for end in (min, max)
        )
        pairs = zip(first.schools, last.schools, strict=True)
        return replace(problem, schools=[replace(late, earliest=early.earliest) for early, late in pairs])

    def by_school(self, shifts: Shifts) -> Mapping[str, int]:
        """Only the schools that move."""
        return {school: shifts[group] for school, group in sorted(self.group_of.items()) if shifts[group]}
