"""What a reader tells the user.

A fault ends the reading. Faults are gathered, so that one message has them all. A notice says what was left
out, guessed or doubted, and does not end it.
"""

import difflib
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from pathlib import Path

from mathheur.problem.errors import InputError, InputWarning, fault

_SHOWN_OF_A_KIND = 5
_SHOWN = 60
_gathered: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class Faults:
    """Only the first few of each kind are kept, so that one bad column does not hide the others."""

    def __init__(self) -> None:
        self._messages: dict[object, list[str]] = {}
        self._counts: Counter[object] = Counter()

    def __len__(self) -> int:
        return self._counts.total()

    def add(self, message: object) -> None:
        if (text := str(message)) not in self._messages:
            self.add_alike(text, [text], 1)

    def add_alike(self, kind: object, messages: Iterable[str], count: int) -> None:
        """Note `count` faults. Only as many `messages` are drawn as will be shown."""
        if count:
            kept = self._messages.setdefault(kind, [])
            kept.extend(islice(messages, _SHOWN_OF_A_KIND - len(kept)))
            self._counts[kind] += count

    def extend(self, others: "Faults") -> None:
        for kind, messages in others._messages.items():
            self.add_alike(kind, messages, others._counts[kind])

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note an InputError and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_if_any(self) -> None:
        if self:
            raise self.error()

    def error(self) -> InputError:
        lines: list[str] = []
        shown = 0
        for kind, messages in self._messages.items():
            if len(lines) >= _SHOWN:
                lines.append(f"and {len(self) - shown:,} more")
                break
            lines += messages
            shown += self._counts[kind]
            if more := self._counts[kind] - len(messages):
                lines.append(f"  and {more:,} more like these")
        return InputError(lines[0] if len(self) == 1 else "\n  ".join([f"{len(self):,} faults:", *lines]))


def notice(text: str) -> None:
    """Tell the user of `mathheur.read` something, once. Outside a reading this does nothing.

    `text` reads like a fault: the file's name, a colon, and what happened, with no full stop.
    """
    # A file's name may hold bytes that are not text, which a report could not write.
    text = text.encode(errors="replace").decode()
    if (notices := _gathered.get()) is not None and text not in notices:
        notices.append(text)


@contextmanager
def gathering() -> Iterator[list[str]]:
    """Collect the notices that the block gives, in their order."""
    notices: list[str] = []
    token = _gathered.set(notices)
    try:
        yield notices
    finally:
        _gathered.reset(token)


@contextmanager
def warning_of_notices() -> Iterator[list[str]]:
    """Warn a reader's caller of each notice, even after a fault, whose cause is often an unread column."""

    def warn() -> None:
        for text in notices:
            warnings.warn(text, InputWarning, stacklevel=5)

    with gathering() as notices:
        try:
            yield notices
        except InputError:
            with suppress(InputWarning):  # A filter that raises warnings must not hide the fault.
                warn()
            raise
    warn()


def quoted(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def suggestion(word: object, choices: Collection[str], otherwise: str = "") -> str:
    """The end of a message that offers the choice most like `word`.

    If none is like it, and `otherwise` is given, those words introduce a list of all the choices.
    """
    spellings = {choice.casefold(): choice for choice in choices}
    if alike := difflib.get_close_matches(str(word).casefold()[:100], spellings, n=1, cutoff=0.7):
        return f"; did you mean {quoted(spellings[alike[0]])}?"
    return otherwise and f"; {otherwise} {', '.join(choices)}"


def newer_format(version: int, newest: int) -> str:
    """What to say of a stored file that a later release wrote."""
    return f"format {version} is newer than this release reads ({newest}); upgrade mathheur"


@contextmanager
def blamed_on(path: Path, row: int | None = None) -> Iterator[None]:
    """Put the file and the row in front of an InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise fault(path, row, str(error)) from None
