"""A read-only mapping that, unlike `MappingProxyType`, can be pickled and hashed."""

from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from typing import TypeVar

_Value = TypeVar("_Value")


class FrozenMapping(Mapping[str, _Value]):
    """A copy of `entries`, in their order."""

    def __init__(self, entries: Mapping[str, _Value]) -> None:
        self._entries = dict(entries.items())

    def __getitem__(self, key: str) -> _Value:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)

    # The dict's own views are several times quicker than those that Mapping would supply.
    def keys(self) -> KeysView[str]:
        return self._entries.keys()

    def values(self) -> ValuesView[_Value]:
        return self._entries.values()

    def items(self) -> ItemsView[str, _Value]:
        return self._entries.items()
