"""A figure as a file, of the kind that its name says."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from mathheur.problem.errors import InputError
from mathheur.storage.atomic import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = (".png", ".svg", ".pdf")


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in _KINDS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_KINDS)}")


def write_picture(figure: "Figure", path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix.lower()[1:], dpi=150)
    write_bytes(path, picture.getvalue())
