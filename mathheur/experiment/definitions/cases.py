"""A definition's `[[instances]]`: each entry expands into cases, which are an instance and its options."""

import glob
import hashlib
import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

from mathheur.formats.benchmarks import park
from mathheur.formats.benchmarks.public_data import find_public
from mathheur.formats.diagnostics import quoted
from mathheur.formats.district.reader import input_files
from mathheur.formats.generators import park as park_generator
from mathheur.formats.generators import students as student_generator
from mathheur.formats.read import files_read, read
from mathheur.formats.text.toml_file import SECONDS, TABLE, TEXT, Kind, Section, one_of, whole
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.errors import InputError
from mathheur.problem.model import Direction, Load, Objective, Problem, StopRule
from mathheur.storage.atomic import explained
from mathheur.storage.cache import file_digest

_SOURCES = ("path", "generate", "grid", "problem")
_PROBLEM = Kind("a mathheur.Problem", lambda value: isinstance(value, Problem))
_OPTIONS = {
    "max_ride": whole(0),
    "load": one_of(get_args(Load)),
    "fleet": TEXT,
    "school": Kind("a school's id", lambda value: TEXT.test(value) or type(value) is int),
    "objective": one_of(get_args(Objective)),
    "ride_weight": Kind("a number, zero or more", lambda value: type(value) in (int, float) and value >= 0),
    "stop_rule": one_of(get_args(StopRule)),
    "direction": one_of(get_args(Direction)),
    "settings": Kind("a path or a table", lambda value: TEXT.test(value) or TABLE.test(value)),
    "osrm": TEXT,
}
_GENERATOR = {
    "stops": whole(0, park_generator.MOST_STOPS),
    "schools": whole(1),
    "layout": one_of(get_args(park_generator.Layout)),
    "seed": whole(0),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """`source` is a path, a generator's arguments or a problem. `options` are those of `read`."""

    group: str
    name: str
    source: Path | Mapping[str, Any] | Problem
    options: Mapping[str, Any]
    time_limit: float | None = None
    iterations: int | None = None

    def read(self) -> Problem:
        if isinstance(self.source, Problem):
            return self.source
        if isinstance(self.source, Path):
            return read(self.source, **self.options)
        # By way of files, so that every option means what it does after `mathheur generate`.
        with TemporaryDirectory() as scratch:
            folder = Path(scratch, "generated")
            if "grid" in self.source:
                student_generator.write_district(folder, student_generator.grid_sizes(self.source["grid"]))
            else:
                park.write_park(park_generator.generate(**self.source), folder)
            return read(folder, **self.options)

    def files(self) -> list[Path]:
        """Every file that `read` may open."""
        named = {key: self.options[key] for key in ("fleet", "settings", "osrm") if key in self.options}
        if isinstance(self.source, Path):
            return files_read(self.source, **named)
        return [each for each in named.values() if isinstance(each, Path)]

    @cached_property
    def digest(self) -> str:
        """A hash of what the problem is made from, wherever that lies and whatever it is called."""
        if isinstance(self.source, Problem):
            return _digest_of_problem(self.source)
        options = {
            key: _hashed(value) if isinstance(value, Path) else value for key, value in self.options.items()
        }
        if not isinstance(self.source, Path):
            return digest_of([self.source, options])
        files = input_files(self.source, self.options.get("settings")) + park.park_files(self.source)
        return digest_of([sorted(_hashed(path) for path in files if path.is_file()), options])


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]


def _digest_of_problem(problem: Problem) -> str:
    """Its rules, and what else can change a run: the order of the rows, the walks and the coordinates."""
    tables = (problem.schools, problem.stops, problem.depots, problem.fleet, problem.students)
    points = problem.travel.points
    return digest_of(
        [
            problem_digest(problem),
            [[row.id for row in table] for table in tables],
            [[(stop, float(walk)) for stop, walk in each.walks.items()] for each in problem.students],
            None if points is None else points.tolist(),
        ]
    )


def _hashed(path: Path) -> str:
    with explained(path, "cannot be read"):
        return file_digest(path).hex()


def cases_of(entry: Section, folder: Path) -> list[Case]:
    """Instances vary slowest, then the options in the order in which they are written."""
    earlier_faults = len(entry.faults)
    entry.allow(*_SOURCES, *_OPTIONS, "name", "group", "time_limit", "iterations")
    choices = {
        key: [_located(entry, key, value, folder) for value in entry.many(key, _OPTIONS[key])]
        for key in entry.values
        if key in _OPTIONS
    }
    combinations = list(itertools.product(_sources(entry, folder), _product(choices)))
    templates = entry.many("name", TEXT)
    shared = {
        "group": entry.one("group", TEXT, "all"),
        "time_limit": entry.one("time_limit", SECONDS),
        "iterations": entry.one("iterations", whole(0)),
    }
    if len(entry.faults) > earlier_faults:
        return []
    if not isinstance(entry.values.get("name"), list):
        templates = (templates or [_default_template(entry)]) * len(combinations)
    if len(templates) != len(combinations):
        entry.fault(f"name lists {len(templates)} names for {len(combinations)} cases")
        return []
    return [
        Case(name=_named(entry, template, index, source, options), source=source, options=options, **shared)
        for index, (template, (source, options)) in enumerate(zip(templates, combinations, strict=True), 1)
    ]


def _product(choices: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]


def _sources(entry: Section, folder: Path) -> list[Any]:
    if sum(key in entry.values for key in _SOURCES) != 1:
        entry.fault("give exactly one of path, generate and grid, or a problem in a dict")
        return []
    if "problem" in entry.values:
        if options := [key for key in entry.values if key in _OPTIONS]:
            entry.fault(f"{options[0]} applies to files; change a Problem with dataclasses.replace")
        return entry.many("problem", _PROBLEM)
    if (table := entry.one("generate", TABLE)) is not None:
        generator = Section(f"{entry.where}, generate", table, entry.faults)
        generator.allow(*_GENERATOR)
        if "stops" not in table:
            generator.fault("stops is missing")
        return _product({key: generator.many(key, _GENERATOR[key]) for key in table if key in _GENERATOR})
    grids: list[Any] = [{"grid": number} for number in entry.many("grid", whole(1, 100))]
    return grids or [
        path for pattern in entry.many("path", TEXT) for path in _matches(entry, pattern, folder)
    ]


def _matches(entry: Section, pattern: str, folder: Path) -> list[Path]:
    try:
        if pattern.startswith("data:"):
            return find_public(pattern.removeprefix("data:"))
        if (folder / pattern).exists():
            return [folder / pattern]
        # Unlike `Path.glob`, this takes absolute patterns too.
        if found := sorted(glob.glob(pattern, root_dir=folder, recursive=True)):  # noqa: PTH207
            return [folder / name for name in found]
        entry.fault(f"there is no file or folder {folder / pattern}")
    except (InputError, OSError) as error:
        entry.fault(error)
    return []


def _located(entry: Section, key: str, value: Any, folder: Path) -> Any:
    """An option's value, as a path if it names a file."""
    if key == "school":
        return str(value)
    if key not in ("fleet", "settings", "osrm") or not isinstance(value, str) or "://" in value:
        return value
    found = _matches(entry, value, folder)
    if len(found) > 1:
        entry.fault(f"{key} must name one file, and {quoted(value)} matches {len(found)}")
    return found[0] if found else None


def _default_template(entry: Section) -> str:
    given = {**entry.values.get("generate", {}), **{k: v for k, v in entry.values.items() if k in _OPTIONS}}
    return "-".join(["{stem}", *(f"{{{key}}}" for key, value in given.items() if isinstance(value, list))])


def _named(entry: Section, template: str, index: int, source: Any, options: Mapping[str, Any]) -> str:
    if isinstance(source, Path):
        fields = {"stem": source.resolve().name if source.is_dir() else source.stem}
    elif isinstance(source, Problem):
        fields = {"stem": source.name or f"problem-{_digest_of_problem(source)[:6]}"}
    else:
        fields = {"stem": f"grid-{source['grid']}" if "grid" in source else "generated", **source}
    shown = {key: value.stem if isinstance(value, Path) else value for key, value in options.items()}
    try:
        return template.format(index=index, **fields, **shown)
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        known = ", ".join(f"{{{key}}}" for key in ["index", *fields, *shown])
        entry.fault(f"the name {quoted(template)} cannot be filled in; it may hold {known}")
        return f"{entry.where} {index}"
