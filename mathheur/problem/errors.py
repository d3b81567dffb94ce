"""What can go wrong, as users see it."""

from mathheur.problem.plan import Plan


class InputError(ValueError):
    """A file, an option or a problem is malformed."""


class NoPlanError(RuntimeError):
    """No plan was found. One may exist, unless this is an `InfeasibleError`."""


class InfeasibleError(NoPlanError):
    """It is proved that no plan exists."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `plan` is the best checked plan so far, if there was one."""

    def __init__(self, plan: Plan | None) -> None:
        super().__init__()
        self.plan = plan
