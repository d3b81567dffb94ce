"""A Pyomo model in HiGHS. Pyomo's own interface shows no plan or bound until the solve ends."""

import time

from mathheur.models.solving.solvable import Solvable
from mathheur.models.solving.standard_form import StandardForm
from pyomo.common.errors import InfeasibleConstraintException

from mathheur.exact.solvers.engine import GRACE_SECONDS, NO_BOUND, Ending, Stage, Tell
from mathheur.exact.solvers.matrices import Job, MatrixSolver, TellValues
from mathheur.exact.solvers.process import SolverProcess

_POLL_SECONDS = 0.1


class RemoteSolver:
    """A `MatrixSolver` in a process, which is awaited until `deadline` on `time.monotonic`.

    A user's model may hold lambdas, so only its matrices can be sent.
    """

    def __init__(self, process: SolverProcess, seed: int, workers: int, deadline: float) -> None:
        self._process, self._deadline, self._is_ready = process, deadline + GRACE_SECONDS, False
        process.send((MatrixSolver.__module__, MatrixSolver.__name__, (seed, workers)))

    def minimise(self, job: Job, tell: TellValues) -> Ending:
        self._process.send(job)
        while time.monotonic() < self._deadline:
            reply = self._process.receive(_POLL_SECONDS)
            if isinstance(reply, list | float):
                tell(reply)
            elif reply and self._is_ready:
                return reply
            elif reply:
                self._is_ready = True
        return "stopped"


class HighsEngine:
    def __init__(self, solvable: Solvable, solver: MatrixSolver | RemoteSolver) -> None:
        self._solvable, self._solver = solvable, solver

    def minimise(self, stage: Stage, tell: Tell) -> Ending:
        solvable, start = self._solvable, {}
        scale, noise = (solvable.scale, solvable.noise) if stage.goal == "value" else (1.0, 0.0)
        solvable.aim(stage.goal, stage.fewest, stage.most, scale)
        try:
            form = StandardForm(solvable.model)
        except InfeasibleConstraintException:
            return "infeasible"
        if stage.start:
            solvable.start_from(stage.start)
            whole = ((at, var.value) for at, var in enumerate(form.columns) if var.is_integer())
            start = {at: value for at, value in whole if value is not None}

        def tell_values(news: list[float] | float) -> None:
            if isinstance(news, float):
                tell(news / scale - noise)
            else:
                form.load(news)
                tell(solvable.plan())

        tell(NO_BOUND)
        return self._solver.minimise(Job(form.matrices, start, stage.deadline), tell_values)
