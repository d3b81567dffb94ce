"""The circuit model that fits the problem, solved by CP-SAT."""

from dataclasses import dataclass

from mathheur.methods.run import Run
from mathheur.methods.staged import StagedSettings, solve_in_stages
from mathheur.problem.plan import Plan


@dataclass(frozen=True)
class Settings(StagedSettings):
    pass


def solve(run: Run, settings: Settings) -> Plan:
    return solve_in_stages(run, settings, "mathheur.exact.circuits.engine", "CpSatEngine")
