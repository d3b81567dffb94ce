"""Writing a file so that it is either whole or untouched."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mathheur.problem.errors import fault


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Write beside `path`, then rename into place. A link is followed and permissions are kept."""
    with _explained(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        with _draft_for(path) as (draft, target):
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise fault(folder, None, f"the folder cannot be made: {error.strerror}") from None


def require_writable(path: Path) -> None:
    """Fail now, rather than after a long search, if `write_text` would."""
    with _explained(path):
        if not _is_stream(path):
            with _draft_for(path):
                pass


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout, must be written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


@contextmanager
def _draft_for(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise fault(path, None, "cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise fault(path, None, f"cannot be written: there is no folder {path.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise fault(path, None, "cannot be written: it is read-only")
    draft = target.with_name(f".mathheur-{uuid.uuid4().hex}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise fault(path, None, f"cannot be written: {error.strerror}") from None
