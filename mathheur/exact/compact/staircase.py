"""A dwell time that is rounded down, in whole numbers that a solver can hold exactly."""

import math
from typing import NamedTuple

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.problem.model import Dwell

_MOST_STUDENTS = 100_000


class Staircase(NamedTuple):
    """For n students, the dwell is the least whole u with `divisor * u >= base + per_student * n`."""

    base: int
    per_student: int
    divisor: int


def staircase(dwell: Dwell, most_students: int) -> Staircase:
    """The one with the least divisor that gives `dwell.seconds` from 1 to `most_students`."""
    if dwell.per_student == int(dwell.per_student):
        return Staircase(dwell.seconds(0), int(dwell.per_student), 1)
    if most_students <= _MOST_STUDENTS:
        counts = np.arange(1, most_students + 1)
        seconds = np.array([dwell.seconds(count) for count in counts.tolist()])
        # Any rounded line over n points is also that of a fraction whose denominator is at most n.
        for divisor in range(1, most_students + 1):
            for slope in (math.floor(dwell.per_student * divisor), math.ceil(dwell.per_student * divisor)):
                bases = divisor * seconds - slope * counts
                if np.ptp(bases) < divisor:
                    return Staircase(int(bases.min()), slope, divisor)
    raise InputError(
        f"the model cannot round the dwell time of {most_students:,} students exactly; "
        "give whole seconds a student, or use --method hybrid"
    )
