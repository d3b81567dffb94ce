"""Plans, their routes and pools. Other packages import them from here."""

from mathheur.problem.plan.plan import (
    MOVED_FROM,
    Bounds,
    OperatorRecord,
    Plan,
    Progress,
    Status,
    Unserved,
    bound_scope,
    bus_labels,
    fitted,
    with_fitting,
)
from mathheur.problem.plan.pool import Pool, Poolable, deferred_pool
from mathheur.problem.plan.routes import Route, Visit, VisitKind

__all__ = [
    "MOVED_FROM",
    "Bounds",
    "OperatorRecord",
    "Plan",
    "Pool",
    "Poolable",
    "Progress",
    "Route",
    "Status",
    "Unserved",
    "Visit",
    "VisitKind",
    "bound_scope",
    "bus_labels",
    "deferred_pool",
    "fitted",
    "with_fitting",
]
