"""The table of methods, which `solve`, `pareto` and experiments read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from mathheur.methods.driver.context import Run
from mathheur.problem.plan import Plan


@dataclass(frozen=True)
class Method:
    """Where an algorithm is, and how it is run. Its module is imported on first use.

    Attributes:
        name: What the user calls it, and what `Plan.method` says.
        module: Its module within `mathheur.methods`.
        function: The name there of `function(*arguments, run, settings)`. It returns a plan, or a list of
            plans for a front.
        record: The name there of its settings dataclass.
        seconds: Its time limit when the caller gives no limit.
        iterations: Its iteration limit when the caller gives no limit.
        counts_iterations: Whether it can take an iteration limit.
        parallel: Whether it uses more than one thread.
        takes_start: Whether it goes on from `Run.start`.
        uses_kernels: Whether it runs compiled code even without a warm start. If not, Numba is not loaded.
        is_default: Whether it is the default search of `solve`, on one machine or on a cluster.
        is_callers: Whether the caller wrote it. Its errors are then raised, even if it had found a plan.
        arguments: What this call gives the function before the run, such as a scheduler's address.
    """

    name: str
    module: str
    function: str = "solve"
    record: str = "Settings"
    seconds: float | None = None
    iterations: int | None = None
    counts_iterations: bool = True
    parallel: bool = True
    takes_start: bool = True
    uses_kernels: bool = True
    is_default: bool = False
    is_callers: bool = False
    arguments: tuple[object, ...] = ()

    def given(self, *arguments: object) -> "Method":
        """The same method with its `arguments` filled in."""
        return replace(self, arguments=arguments)

    def settings_record(self) -> type:
        return self._member(self.record)

    def plans(self, run: Run, settings: object) -> list[Plan]:
        """Run the algorithm. Its plans are not checked yet."""
        found = self._member(self.function)(*self.arguments, run, settings)
        return found if isinstance(found, list) else [found]

    def _member(self, name: str) -> Any:
        return getattr(import_module(f"mathheur.methods.{self.module}"), name)


def _by_name(*methods: Method) -> dict[str, Method]:
    return {method.name: method for method in methods}


METHODS = _by_name(
    Method("hybrid", "hybrid.entry", seconds=10.0, is_default=True),
    Method("exact", "exact.exact", seconds=60.0),
    Method("mip", "exact.mip", seconds=60.0, counts_iterations=False, uses_kernels=False),
    Method("cpsat", "exact.cpsat", seconds=60.0, counts_iterations=False, uses_kernels=False),
    Method("ils", "published.ils", iterations=50, parallel=False),
    Method("ils-sp", "published.ils_sp", iterations=50, parallel=False),
    Method("mol", "published.mol", iterations=150, parallel=False),
    Method("rsh", "published.rsh", iterations=150, parallel=False),
    Method("ils-vnd", "published.ils_vnd", iterations=150, parallel=False),
    Method("sa", "published.sa", seconds=10.0, parallel=False),
    Method("vns", "published.vns", seconds=10.0, parallel=False),
    Method("aco", "published.aco", iterations=300, parallel=False, takes_start=False),
    Method("alns", "published.alns", iterations=400, parallel=False, takes_start=False),
)
FRONT_METHODS = _by_name(
    Method("hybrid", "fronts.sweeps", "sweep", seconds=20.0),
    Method("h-nsga2", "fronts.evolution", "nsga2", "ImprovedSettings", iterations=200),
    Method("nsga2", "fronts.evolution", "nsga2", iterations=200),
    Method("moea", "fronts.evolution", "moea", iterations=200),
)
# `solve` chooses these by its arguments `start_from` and `scheduler`.
REPAIR = Method("repair", "hybrid.repair.entry", seconds=METHODS["hybrid"].seconds)
ON_A_CLUSTER = replace(METHODS["hybrid"], module="hybrid.distributed")
BELLS = Method("bells", "bells.algorithm", "choose", seconds=60.0)  # `choose_bells` calls it itself.


def callers_method(function: Callable[..., object]) -> Method:
    """The entry for a function that is written with `mathheur.parts`."""
    name = getattr(function, "__name__", type(function).__name__)
    return Method(name, "published.common", seconds=10.0, parallel=False, is_callers=True).given(function)
