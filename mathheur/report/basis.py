"""What a plan's figures rest on. The checker takes travel times and walks as given, so reports say whence."""

from dataclasses import dataclass

from mathheur.problem.model import Problem


@dataclass(frozen=True)
class Source:
    """Where one kind of figure comes from, and what no check has looked at as a result."""

    label: str
    words: str
    estimated: bool = False
    unchecked: str = ""


@dataclass(frozen=True)
class Basis:
    """A source is None where the figures define the problem, as a benchmark's do."""

    times: Source | None
    walks: Source | None

    @property
    def sources(self) -> list[Source]:
        return [source for source in (self.times, self.walks) if source]

    @property
    def times_estimated(self) -> bool:
        return bool(self.times and self.times.estimated)

    @property
    def distances_estimated(self) -> bool:
        """They are with the times, and where a travel table has only times."""
        return self.times_estimated or bool(self.times and self.times.words.endswith("estimated distances"))

    @property
    def walks_estimated(self) -> bool:
        return bool(self.walks and self.walks.estimated)

    @property
    def unchecked(self) -> list[str]:
        return [source.unchecked for source in self.sources if source.unchecked]

    @property
    def claim(self) -> str:
        """All that the check of a valid plan shows."""
        estimates = ["times"] * self.times_estimated + ["walks"] * self.walks_estimated
        if estimates:
            return f"keeps its rules on estimated {' and '.join(estimates)}"
        if self.times and self.times.words.startswith("roads"):
            return "keeps its rules on times from the map"
        return "keeps its rules on the travel times given" if self.times else "keeps its rules"


def basis_of(problem: Problem) -> Basis:
    return Basis(_times(problem), _walks(problem))


def _times(problem: Problem) -> Source | None:
    travel = problem.travel
    if not travel.source:
        return None
    unchecked = "" if travel.kerb else "the side of the road at stops, and room to turn round"
    return Source("Travel times", travel.source, travel.source.startswith("estimate"), unchecked)


def _walks(problem: Problem) -> Source | None:
    travel = problem.travel
    if not any(any(student.walks.values()) for student in problem.students):
        return None
    if travel.walks_source:
        return Source("Walks", travel.walks_source)
    # Only a district's travel has a source. Other problems state their own walks.
    if not travel.source:
        return None
    return Source("Walks", "estimated: straight lines", True, "the way on foot, and what it crosses")
