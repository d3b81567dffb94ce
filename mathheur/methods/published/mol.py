"""The metaheuristic with online learning, MOL (Xie, Kong, Xiang, Hou and Han, 2021).

It is iterated local search with adaptive operator selection. Each iteration draws one move, by a score of its
recent gain a second, and then perturbs the best solution by ruin and recreate. The literal form
perturbs once, as the paper does. The intensified form first makes many trials, and keeps those that improve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.driver.settings import within
from mathheur.methods.published.common import new_search
from mathheur.parts import PERTURBATIONS, NoImprovement, Search
from mathheur.parts.moves import require_known
from mathheur.problem.errors import InputError
from mathheur.problem.plan import OperatorRecord, Plan

Form = Literal["intensified", "literal"]

_SECONDS_A_WORK = 1e-7  # Turns counted work into about the seconds that it takes.


@dataclass(frozen=True)
class LoopSettings:
    """The settings that `mol`, `rsh` and `ils-vnd` share.

    Attributes:
        moves: The names from `parts.MOVES` among which each iteration chooses.
        ruins: The names from `parts.PERTURBATIONS` that follow the move. The literal form draws one. The
            intensified form tries each, and then runs the last once more, whatever it costs.
        ruined_stops: The stops that each of them removes.
        ruin_trials: How often the intensified form tries each, keeping only improvements.
        neighbours: How many near stops each stop tries a move with.
        patience: The iterations without a new best plan after which to stop. None never stops.
        form: "literal" is the paper's loop, which starts by greedy merging and perturbs once an iteration.
            "intensified" starts from the default construction, and adds the trials.
    """

    moves: tuple[str, ...] = ("spi", "sbr", "wri")
    ruins: tuple[str, ...] = ("route-ruin-recreate", "radial-ruin-recreate")
    ruined_stops: int = within(25, 1)
    ruin_trials: int = within(50, 1)
    neighbours: int = within(150, 1)
    patience: int | None = within(None, 1)
    form: Form = "intensified"


@dataclass(frozen=True)
class Settings(LoopSettings):
    """The settings of `mol`.

    Attributes:
        attenuation: The share of a move's score that lasts to the next iteration.
        no_call_limit: A move that has waited this many iterations goes next.
    """

    attenuation: float = within(0.2, 0, 1)
    no_call_limit: int = within(6, 0)


class RandomChoice:
    """Chooses a move uniformly at random."""

    def __init__(self, moves: Sequence[str]) -> None:
        self._moves = moves

    def choose(self, random: np.random.Generator) -> str:
        return self._moves[int(random.integers(len(self._moves)))]

    def learn(self, move: str, gain: float, seconds: float) -> None:
        """Learn nothing, since this is the control."""


class OnlineLearning(RandomChoice):
    """Equations (16) to (18), and the rule that no move waits longer than `no_call_limit` iterations."""

    def __init__(self, moves: Sequence[str], attenuation: float, no_call_limit: int) -> None:
        super().__init__(moves)
        self._attenuation, self._no_call_limit = attenuation, no_call_limit
        self.scores, self._waited = np.zeros(len(moves)), np.full(len(moves), no_call_limit)

    def choose(self, random: np.random.Generator) -> str:
        if self._waited.max() >= self._no_call_limit:
            return self._moves[int(self._waited.argmax())]
        if not self.scores.any():
            return super().choose(random)
        shares = self.scores / self.scores.max()
        return self._moves[random.choice(len(shares), p=shares / shares.sum())]

    def learn(self, move: str, gain: float, seconds: float) -> None:
        called = self._moves.index(move)
        self._waited += 1
        self._waited[called] = 0
        self.scores *= self._attenuation
        if gain > 0:
            self.scores[called] += (gain / max(seconds, 1e-9) + 1) ** 2


def solve(run: Run, settings: Settings) -> Plan:
    choice = OnlineLearning(settings.moves, settings.attenuation, settings.no_call_limit)
    return solve_with(run, settings, choice)


def solve_with(run: Run, settings: LoopSettings, choice: RandomChoice) -> Plan:
    """Iterated local search in which `choice` picks each iteration's move."""
    search = started_search(run, settings)

    def spent_on(move: str) -> float:
        record = next((each for each in search.operators if each.name == move), OperatorRecord(name=move))
        return record.work * _SECONDS_A_WORK if run.budget.repeatable else record.seconds

    for _ in search.iterate(NoImprovement(settings.patience)):
        move = choice.choose(search.random)
        best, before = search.best, spent_on(move)
        search.improve(move)
        # Where buses come first, a bus saved is worth its share of the travel.
        saved = best.buses - search.best.buses if search.problem.objective == "buses" else 0
        gain = saved * best.cost / best.buses or best.cost - search.best.cost
        choice.learn(move, gain, spent_on(move) - before)
        perturb_best(search, settings)
    return search.plan()


def started_search(run: Run, settings: LoopSettings) -> Search:
    """A search that holds the form's first solution, or else the run's start."""
    is_literal = settings.form == "literal"
    if is_literal and settings.ruin_trials != LoopSettings.ruin_trials:
        raise InputError("the literal form makes no trials; leave out ruin_trials, or set form=intensified")
    for ruin in settings.ruins:
        require_known("perturbation", ruin, PERTURBATIONS)
    search = new_search(run, settings.neighbours)
    search.construct("greedy-merge" if is_literal and not run.start else None)
    return search


def perturb_best(search: Search, settings: LoopSettings) -> None:
    """Line 11 of the paper's framework: the next iteration starts from a perturbation of the best."""
    search.restore(search.best)
    if settings.form == "literal":
        search.perturb(settings.ruins[search.random.integers(len(settings.ruins))], settings.ruined_stops)
        return
    for ruin in settings.ruins:
        search.perturb(ruin, settings.ruined_stops, trials=settings.ruin_trials)
    search.perturb(settings.ruins[-1], settings.ruined_stops)
