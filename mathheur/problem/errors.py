"""What can go wrong, as users see it."""

from pathlib import Path


class InputError(ValueError):
    """A file, an option or a problem is malformed, unsupported or too large. The message says how."""


class InputWarning(UserWarning):
    """A problem was read, but part of its input was left out, guessed or looks wrong.

    `Problem.notices` keeps the text of each such warning.
    """


class TooLargeError(InputError):
    """A problem is past the limit on stops, or past the memory at hand."""


class SearchWarning(RuntimeWarning):
    """A fault, such as a lost cluster, cut a search short. Its result is the best that it had found.

    It also names the students who cannot keep their stop from one half of the day to the other.
    """


class NoPlanError(RuntimeError):
    """No plan was found. One may exist, unless this is an `InfeasibleError`."""


class InfeasibleError(NoPlanError):
    """It is proved that no plan exists."""


def is_out_of_memory(error: BaseException) -> bool:
    """Under a cap on the address space, what fails may also be a thread's stack or a library's code."""
    signs = ("can't start new thread", "failed to map segment", "Cannot allocate memory", "std::bad_alloc")
    return isinstance(error, MemoryError | TooLargeError) or (
        isinstance(error, RuntimeError | ImportError | OSError) and any(sign in str(error) for sign in signs)
    )


def require_within(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least} to {most}, not {value}")


def fault(path: Path | str, row: int | None, cause: str) -> InputError:
    """The error for a bad file. Rows count from 1, as an editor shows them."""
    return InputError(f"{path}: {cause}" if row is None else f"{path}, row {row}: {cause}")
