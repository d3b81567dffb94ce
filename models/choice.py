"""Which formulation fits a problem."""

from mathheur.models.formulation import ArcFormulation
from mathheur.models.multi_school import MultiSchool
from mathheur.models.single_school import SingleSchool

from mathheur.exact.compact.network import Network


def formulation_for(network: Network) -> ArcFormulation:
    return SingleSchool(network) if len(network.schools) == 1 else MultiSchool(network)
