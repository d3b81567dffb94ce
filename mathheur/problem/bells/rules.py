"""The bell times that a district allows, as shifts of its schools' time windows."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from mathheur.problem.errors import InputError
from mathheur.problem.frozen import FrozenMapping
from mathheur.problem.model import Problem

DAY = 86_400


@dataclass(frozen=True, kw_only=True)
class BellRules:
    """The shifts that each school's bell may take. A shift moves its whole window, and its dismissal too.

    Attributes:
        shifts: The allowed shifts in seconds by the school's id, negative for earlier. A school that is not
            listed keeps its bell. One whose shifts lack 0 must move.
        tied: Groups of schools' ids. The schools of a group all take the same shift.
        ordered: Pairs of schools' ids. The first school's bell is no later than the second's.
        most_moved: The most schools that may move. None means any number.
        bells: The given bells by the school's id, in seconds after midnight, for `ordered`. The bell of a
            school that is not listed is the end of its window.

    Raises:
        InputError: A shift is not whole seconds within a day, a school has none, or `most_moved` is negative.
    """

    shifts: Mapping[str, Sequence[int]] = field(default_factory=dict)
    tied: Sequence[Sequence[str]] = ()
    ordered: Sequence[tuple[str, str]] = ()
    most_moved: int | None = None
    bells: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.shifts, Mapping):
            raise InputError("shifts must map schools' ids to lists, such as {'north': [-900, 0, 900]}")
        shifts = {}
        for school, given in self.shifts.items():
            own = _listed(given)
            if not (own and all(_is_whole(each) and abs(each) < DAY for each in own)):
                raise InputError(
                    f"school {school}: its shifts must be a list of whole seconds, not {given!r}"
                )
            shifts[school] = tuple(sorted({int(each) for each in own}))
        if (tied := _groups(self.tied)) is None:
            raise InputError("tied must be a list of groups of ids, such as [['north', 'south']]")
        pairs = _listed(self.ordered)
        ordered = None if any(isinstance(pair, Set) for pair in pairs or ()) else _groups(pairs)
        if ordered is None or any(len(pair) != 2 for pair in ordered):
            raise InputError("ordered must be a list of pairs of ids, such as [('high', 'middle')]")
        if self.most_moved is not None and not (_is_whole(self.most_moved) and self.most_moved >= 0):
            raise InputError(f"most_moved must be a whole number, zero or more, not {self.most_moved!r}")
        object.__setattr__(self, "shifts", FrozenMapping(shifts))
        object.__setattr__(self, "bells", FrozenMapping(self.bells))
        object.__setattr__(self, "tied", tied)
        object.__setattr__(self, "ordered", ordered)

    @classmethod
    def within(cls, problem: Problem, shift: int, step: int, most_moved: int | None = None) -> "BellRules":
        """Return rules under which every school with a bell may move either way.

        Args:
            problem: The problem.
            shift: The largest move, in seconds.
            step: Every move is a multiple of these seconds.
            most_moved: The most schools that may move.

        Raises:
            InputError: `shift` is negative, or `step` is not above zero or exceeds a `shift` above zero.
        """
        moves = moves_within(shift, step)
        shifts = {
            school.id: [move for move in moves if (school.earliest or school.latest) + move >= 0]
            for school in problem.schools
            if school.latest is not None
        }
        return cls(shifts=shifts, most_moved=most_moved)


def moves_within(shift: int, step: int) -> range:
    """The multiples of `step` of up to `shift` seconds either way."""
    for name, value, least in (("shift", shift, 0), ("step", step, 1)):
        if not (isinstance(value, Integral) and least <= value < DAY):
            raise InputError(f"{name} must be whole seconds from {least} to {DAY - 1}, not {value!r}")
    if step > shift > 0:
        raise InputError(f"a step of {step} s is longer than the shift of {shift} s, so no bell could move")
    return range(-(shift // step) * step, shift + 1, step)


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _listed(given: object) -> tuple[Any, ...] | None:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else None


def _groups(given: object) -> tuple[Any, ...] | None:
    """Lists of ids as tuples, or None if they are anything else."""
    if (outer := _listed(given)) is None:
        return None
    groups = tuple(map(_listed, outer))
    are_ids = all(group is not None and all(isinstance(each, str) for each in group) for group in groups)
    return groups if are_ids else None


def with_bells(problem: Problem, shifts: Mapping[str, int]) -> Problem:
    """The problem with some schools' windows moved, by seconds. Times at stops and drivers' shifts stay."""
    for school_id, shift in shifts.items():
        if (school := problem.school_by_id.get(school_id)) is None:
            raise InputError(f"a bell is moved at school {school_id}, but there is no such school")
        if shift and school.latest is None:
            raise InputError(f"school {school_id} has no bell to move")
        if shift and (school.earliest or school.latest or 0) + shift < 0:
            raise InputError(f"school {school_id}: a shift of {shift} s moves its window before midnight")
    if not any(shifts.values()):
        return problem
    # A window that is open from midnight stays so.
    schools = [
        replace(
            school,
            earliest=school.earliest and school.earliest + move,
            latest=school.latest + move,
            bell=school.bell and max(0, school.bell + move),
        )
        if (move := shifts.get(school.id)) and school.latest is not None
        else school
        for school in problem.schools
    ]
    return replace(problem, schools=schools)
