"""Iterated local search with variable neighbourhood descent, the baseline of Xie et al. (2021).

The loop is that of `mol`, but each iteration descends through all the moves until none improves.
"""

from dataclasses import dataclass

from mathheur.methods.driver.context import Run
from mathheur.methods.published.mol import Form, LoopSettings, perturb_best, started_search
from mathheur.parts import NoImprovement
from mathheur.problem.plan import Plan


@dataclass(frozen=True)
class Settings(LoopSettings):
    """The settings of `ils-vnd`. The descent takes `moves` in their order.

    Attributes:
        form: As for `mol`, but the literal form is the default.
    """

    form: Form = "literal"


def solve(run: Run, settings: Settings) -> Plan:
    search = started_search(run, settings)
    for _ in search.iterate(NoImprovement(settings.patience)):
        search.descend(settings.moves)
        perturb_best(search, settings)
    return search.plan()
