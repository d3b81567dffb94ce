"""Reading and writing the JSON files, with faults that name their place."""

import json
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mathheur.formats.diagnostics import newer_format, quoted
from mathheur.formats.text.files import read_text
from mathheur.problem.errors import InputError, fault

_Value = TypeVar("_Value")


def to_json(value: object) -> str:
    return json.dumps(value, allow_nan=False, default=_plain)


def _plain(value: Any) -> object:
    """NumPy's scalars reach a plan from problems built out of arrays."""
    if hasattr(value, "item"):
        return value.item()
    raise InputError(f"a plan file cannot hold {quoted(value)}")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """JSON would keep the last of a student's two stops without a word."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(key)} appears twice in one object")
    return entries


def load_json(path: Path) -> "JsonObject":
    text = read_text(path)
    if not text.strip():
        raise fault(path, None, "the file is empty")
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError as error:
        raise fault(path, None, str(error)) from None
    except json.JSONDecodeError as error:
        raise fault(path, error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise fault(path, None, "the JSON is nested too deeply, or a number in it is too long") from None
    return JsonObject(path, "", value)


@dataclass(frozen=True)
class JsonObject:
    """A JSON object read key by key. A null counts as a missing key."""

    path: Path
    where: str
    value: Any

    def __post_init__(self) -> None:
        if not isinstance(self.value, dict):
            raise self.fault(f"expected a JSON object, not {quoted(self.value)}")

    def fault(self, cause: str) -> InputError:
        return fault(self.path, None, self.where + cause)

    def child(self, name: str, value: object) -> "JsonObject":
        return JsonObject(self.path, f"{self.where}{name}: ", value)

    def require_format(self, what: str, newest: int) -> None:
        version = self.whole("format")
        if version is None or version < 1:
            raise self.fault(f'this is not {what}: it lacks "format": 1')
        if version > newest:
            raise self.fault(newer_format(version, newest))

    def text(self, key: str) -> str | None:
        # Other programs write numeric ids bare.
        value = self._typed(key, "a string", str, int)
        return None if value is None else str(value)

    def number(self, key: str) -> float | None:
        value = self._typed(key, "a number", int, float)
        if isinstance(value, float) and not math.isfinite(value):
            raise self.fault(f"{key} must be a finite number, not {value}")
        return value

    def whole(self, key: str) -> int | None:
        value = self.number(key)
        if value is not None and value % 1:
            raise self.fault(f"{key} must be a whole number, not {value}")
        return None if value is None else int(value)

    def flag(self, key: str) -> bool:
        return bool(self._typed(key, "true or false", bool))

    def choice(self, key: str, choices: tuple[str, ...], default: str | None = None) -> Any:
        if (value := self.required(key, self.text(key) or default)) not in choices:
            raise self.fault(f"{key} must be one of {', '.join(choices)}, not {quoted(value)}")
        return value

    def mapping(self, key: str) -> dict[str, Any]:
        return self._typed(key, "an object", dict) or {}

    def items(self, key: str) -> list[object]:
        return self.required(key, self._typed(key, "a list", list))

    def children(self, key: str, name: str) -> list["JsonObject"]:
        """The objects in a list. Their faults call them `name` 1, `name` 2 and so on."""
        return [self.child(f"{name} {number}", each) for number, each in enumerate(self.items(key), 1)]

    def required(self, key: str, value: _Value | None) -> _Value:
        """The value that was read for `key`, which must not be missing."""
        if value is None:
            raise self.fault(f"{key} is missing")
        return value

    def _typed(self, key: str, expected: str, *types: type) -> Any:
        value = self.value.get(key)
        if value is not None and type(value) not in types:
            raise self.fault(f"{key} must be {expected}, not {quoted(value)}")
        return value
