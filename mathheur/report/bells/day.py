"""Each school's old and new bell, and the buses on the road under each."""

from dataclasses import dataclass

from mathheur.problem.bells.study import Pairs, Study, on_the_road, study_of
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.model import Problem, School
from mathheur.problem.verdict import Verdict
from mathheur.problem.wording import buses, clock, counted, shift_words
from mathheur.report.review.comparison import Comparison


@dataclass(frozen=True)
class Bell:
    """A school's start, or in the afternoon its dismissal, in seconds after midnight."""

    school: School
    old: int
    new: int

    @property
    def shift(self) -> int:
        return self.new - self.old

    @property
    def texts(self) -> tuple[str, str, str]:
        """The old time, the new one, and the change."""
        old, new = (clock(each).removesuffix(":00") for each in (self.old, self.new))
        return old, new, shift_words(self.shift) if self.shift else "stays"


@dataclass(frozen=True, kw_only=True)
class Bells:
    """`schools` has those that move first. `before` and `curve` are empty where they are not known.

    The old bells are the earlier plan's if `since_earlier`, and otherwise the problem's own.
    """

    schools: list[Bell]
    word: str
    since_earlier: bool
    buses: int
    buses_before: int | None
    before: Pairs
    after: Pairs
    curve: Pairs
    whole_day: bool

    @property
    def moved(self) -> list[Bell]:
        return [bell for bell in self.schools if bell.shift]

    @property
    def headline(self) -> str:
        words = f"New {self.word}s at {len(self.moved):,} of {counted(len(self.schools), 'school')}"
        if self.buses_before is None:
            return words
        where = "in the earlier plan" if self.since_earlier else "with the old ones"
        return f"{words}: {buses(self.buses)}, against {self.buses_before:,} {where}"


def bells_of(given: Problem, moved: Problem, verdict: Verdict, comparison: Comparison | None) -> Bells | None:
    """`moved` is `given` under the plan's bells. The result is None if no bell differs."""
    plan = verdict.plan
    # What was found for another problem, or before the routes were edited to break rules, says nothing.
    is_current = bool(plan.bell_shifts) and verdict.ok and plan.digest == problem_digest(moved)
    curve, whole_day, before, fleet = study_of(plan) if is_current else Study([], False, [], None)
    if comparison and (schools := _changed(comparison.problem, moved)):
        since_earlier, before, fleet = True, on_the_road(comparison.plan), comparison.plan.buses
    elif schools := _changed(given, moved):
        since_earlier = False
    else:
        return None
    return Bells(
        schools=schools,
        word="dismissal" if moved.direction == "pm" else "bell",
        since_earlier=since_earlier,
        buses=plan.buses,
        buses_before=fleet,
        before=before,
        after=on_the_road(plan),
        curve=curve,
        whole_day=whole_day,
    )


def bell_of(problem: Problem, school: School) -> int | None:
    """Without a stated bell, the time by which buses arrive, or from which they leave."""
    if school.bell is not None or school.latest is None:
        return school.bell
    return school.earliest if problem.direction == "pm" and school.earliest else school.latest


def _changed(then: Problem, now: Problem) -> list[Bell]:
    """Every school that has a bell in both, or none if all are the same."""
    before = {school.id: bell_of(then, school) for school in then.schools}
    found = [
        Bell(school, old, new)
        for school in now.schools
        if (old := before.get(school.id)) is not None and (new := bell_of(now, school)) is not None
    ]
    found.sort(key=lambda bell: (not bell.shift, bell.old, bell.new))
    return found if found and found[0].shift else []
