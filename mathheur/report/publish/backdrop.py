"""The streets behind the page's routes, on its grid, and thinned until they fit in a page."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathheur.report.publish.projection import Projection
from mathheur.report.streets import Feature

MOST_POINTS = 300_000  # Each takes about 8 bytes.
_TOLERANCE = 2  # Steps of the grid, so about a metre.
_CELL = 512  # About 250 m.
# What goes first when there is too much: each kind, and whether it goes even beside a route or a walk.
_EXPENDABLE = (
    ("path", False),
    ("lane", False),
    ("street", False),
    ("stream", False),
    ("path", True),
    ("lane", True),
    ("water", False),
    ("main", False),
    ("stream", True),
    ("street", True),
)

Grid = NDArray[np.int64]


def backdrop(features: Sequence[Feature], projection: Projection, used: Iterable[Grid]) -> list[list[Any]]:
    """Each feature's kind, name and lines of differences. `used` are the lines that are driven or walked."""
    shapes = [
        (kind, name, [_simplified(projection.place(each)) for each in own]) for kind, name, own in features
    ]
    cells: set[tuple[int, int]] = set()
    for kind, everywhere in _EXPENDABLE:
        if sum(len(line) for _, _, lines in shapes for line in lines) <= MOST_POINTS:
            break
        cells = cells or _with_neighbours(_cells(used))
        shapes = [
            shape
            for shape in shapes
            if shape[0] != kind or not (everywhere or cells.isdisjoint(_cells(shape[2])))
        ]
    return [
        [kind, name, *(np.diff(line, axis=0, prepend=0).ravel().tolist() for line in lines)]
        for kind, name, lines in shapes
    ]


def _cells(lines: Iterable[Grid]) -> set[tuple[int, int]]:
    return {(x, y) for line in lines for x, y in (line // _CELL).tolist()}


def _with_neighbours(cells: set[tuple[int, int]]) -> set[tuple[int, int]]:
    return {(x + across, y + down) for x, y in cells for across in (-1, 0, 1) for down in (-1, 0, 1)}


def _simplified(line: Grid) -> Grid:
    """By Douglas and Peucker's method."""
    points = [complex(x, y) for x, y in line.tolist()]
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        # In a frame whose real axis runs along the chord.
        chord = points[last] - points[first]
        length, turn = abs(chord), (chord.conjugate() / abs(chord) if chord else 1)
        turned = ((point - points[first]) * turn for point in points[first + 1 : last])
        gaps = [math.hypot(each.imag, max(-each.real, each.real - length, 0)) for each in turned]
        if (widest := max(gaps)) > _TOLERANCE:
            kept.add(middle := first + 1 + gaps.index(widest))
            spans += (first, middle), (middle, last)
    return line[sorted(kept)]
