"""Everything that is worked out about a group, as rows. The costly parts wait until asked for."""

from functools import cached_property

from mathheur.experiment.records import Experiment
from mathheur.experiment.statistics import curves, fronts, paired, totals
from mathheur.experiment.statistics.groups import Group, Row, groups_of
from mathheur.experiment.statistics.sources import Sources


class Analysis:
    """The statistics of one group. Each attribute is a list of rows, which `Results` makes a frame."""

    def __init__(self, group: Group, experiment: Experiment) -> None:
        self.group = group
        self.sources = Sources(group, experiment.references)
        self.by_case = list(totals.case_rows(group, self.sources))
        self.by_method = list(totals.method_rows(group, self.by_case))
        self.references = list(totals.reference_rows(group, self.sources))
        self.standings = list(totals.standing_rows(group, self.sources))
        self.fronts = list(fronts.front_rows(group))
        self.capped = list(fronts.capped_rows(group, self.sources))
        self.reached = list(fronts.reach_rows(group, self.sources))

    @property
    def only_fronts(self) -> bool:
        return bool(self.fronts) and all(each.has_front for each in self.group.trials.values() if each.solved)

    @cached_property
    def paired_tests(self) -> list[Row]:
        return paired.pair_rows(self.group, self.fronts)

    @cached_property
    def operators(self) -> list[Row]:
        return list(curves.operator_rows(self.group))

    @cached_property
    def convergence(self) -> list[Row]:
        return list(curves.convergence_rows(self.group))

    @cached_property
    def bound_gaps(self) -> list[Row]:
        return list(curves.bound_gap_rows(self.group))

    @cached_property
    def profile(self) -> list[Row]:
        return list(curves.profile_rows(self.group))


def analyse(experiment: Experiment) -> list[Analysis]:
    return [Analysis(group, experiment) for group in groups_of(experiment.runs)]
