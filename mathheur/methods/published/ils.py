"""Iterated local search (Hou, Liu, Dang, He and Gu, 2022, Algorithm 1).

In each iteration every move makes one pass under record-to-record travel. The current solution is then
perturbed.
"""

from dataclasses import dataclass

from mathheur.methods.driver.context import Run
from mathheur.methods.driver.settings import within
from mathheur.methods.published.common import fitting_evaluation, fitting_moves, new_search
from mathheur.parts import NoImprovement, RecordToRecord
from mathheur.parts.moves import Evaluation, Order
from mathheur.problem.plan import Plan
from mathheur.problem.rules import has_several_schools


@dataclass(frozen=True)
class Settings:
    """The settings of `ils`. None and an empty list stand for the paper's choice for the kind of problem.

    Attributes:
        construction: One of `parts.CONSTRUCTIONS`. None means savings for one school, and two-stage for many.
        moves: Names from `parts.MOVES`. Empty means segment moves for one school, and pair moves for many.
        order: The order in which the stops take their turns in a pass.
        evaluation: How moves are ranked. None means "route-count" where buses come first, and else "cost".
        deviation: The share by which record-to-record travel lets a cost rise.
        neighbours: How many near stops each stop tries a move with. None means 30 for one school, and 150 for
            many.
        perturbation: One of `parts.PERTURBATIONS`. None means "ruin-recreate" for one school, and "shift" for
            many.
        ruin_share: The share of the stops that ruin and recreate removes.
        ruin_trials: How often it is tried. The first trial is always kept, and later ones only if they
            improve.
        fewest_shifts: The least strength of any other perturbation.
        most_shifts: Its greatest strength.
        patience: The iterations without a new best plan after which to stop. None never stops.
    """

    construction: str | None = None
    moves: tuple[str, ...] = ()
    order: Order = "shortest-route"
    evaluation: Evaluation | None = None
    deviation: float = within(1e-4, 0, 1)
    neighbours: int | None = within(None, 1)
    perturbation: str | None = None
    ruin_share: float = within(0.2, 0, 1)
    ruin_trials: int = within(50, 1)
    fewest_shifts: int = within(2, 0)
    most_shifts: int = within(5, 0)
    patience: int | None = within(None, 1)


def solve(run: Run, settings: Settings) -> Plan:
    search = new_search(run, settings.neighbours or (150 if has_several_schools(run.problem) else 30))
    evaluation = settings.evaluation or fitting_evaluation(search)
    accept = RecordToRecord(settings.deviation, drifting=True)
    perturbation = settings.perturbation or ("ruin-recreate" if search.schools == 1 else "shift")
    search.construct(settings.construction)
    for _ in search.iterate(NoImprovement(settings.patience)):
        for move in settings.moves or fitting_moves(search):
            search.improve(move, accept=accept, evaluation=evaluation, order=settings.order)
        if perturbation.endswith("ruin-recreate"):
            strength = max(1, round(settings.ruin_share * search.stops))
            search.perturb(perturbation, strength)
            search.perturb(perturbation, strength, trials=settings.ruin_trials - 1)
        else:
            fewest, most = sorted((settings.fewest_shifts, settings.most_shifts))
            search.perturb(perturbation, int(search.random.integers(fewest, most + 1)))
    return search.plan()
