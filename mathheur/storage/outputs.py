"""Refusing, before the work, an output that would replace an input or another output."""

import os
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from mathheur.problem.errors import InputError
from mathheur.storage.atomic import explained, is_stream, make_folder, require_writable, write_bytes

# Each file with the option that names it, or with None if the option was not given.
Outputs = Iterable[tuple[str, Path | None]]


def write_files(
    folder: Path, files: Mapping[str, str | bytes], writer: str, inputs: Iterable[Path] = ()
) -> None:
    """Write files by name into `folder`, unless one would replace an input. Errors call them `writer`."""
    require_distinct(((writer, folder / name) for name in files), inputs)
    make_folder(folder)
    # One file that cannot be replaced must not leave a mix of old and new.
    for name in files:
        require_writable(folder / name)
    for name, data in files.items():
        write_bytes(folder / name, data.encode() if isinstance(data, str) else data)


def remove_files(paths: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Remove those of `paths` that are files, and are not inputs."""
    read = {_identity(path) for path in inputs}
    for path in paths:
        if path.is_file() and _identity(path) not in read:
            with explained(path, "cannot be removed"):
                path.unlink()


def require_outputs(outputs: Outputs, inputs: Iterable[Path | None]) -> None:
    """Fail now if an output cannot be written, or as `require_distinct` does."""
    outputs = list(outputs)
    require_distinct(outputs, inputs)
    for _, path in outputs:
        if path:
            require_writable(path)


def require_distinct(outputs: Outputs, inputs: Iterable[Path | None] = ()) -> None:
    """Fail if an output is an input or another output, by any name or link. Streams may be shared."""
    # Unlike `Path.is_file`, this takes a name that the system refuses.
    read = {_identity(path) for path in inputs if path and os.path.isfile(path)}  # noqa: PTH113
    written = {identity: (name, True) for name, identity in _redirections()}
    for option, path in outputs:
        if path is None:
            continue
        identity, streamed = _identity(path), is_stream(path)
        if identity in read:
            raise InputError(f"{path}: {option} would overwrite an input file")
        if identity in written:
            other, other_streamed = written[identity]
            if not (streamed and other_streamed):
                clash = "would write two outputs to" if other == option else f"and {option} name"
                raise InputError(f"{path}: {other} {clash} the same file")
        written[identity] = option, streamed


def _identity(path: Path) -> object:
    """Equal for two names of one file, even if it does not exist yet."""
    # Resolved first, since a folder that is not there yet can still lead to a file: new/..
    target = Path(os.path.normcase(os.path.realpath(path)))
    with suppress(OSError):
        # Some file systems number no files.
        if (status := target.stat()).st_ino:
            return status.st_dev, status.st_ino
    return target


def _redirections() -> list[tuple[str, object]]:
    """The files to which the shell sends what is printed."""
    found: list[tuple[str, object]] = []
    for descriptor, name in ((2, "standard error"), (1, "standard output")):
        with suppress(OSError):
            if stat.S_ISREG((status := os.fstat(descriptor)).st_mode):
                found.append((name, (status.st_dev, status.st_ino)))
    return found
