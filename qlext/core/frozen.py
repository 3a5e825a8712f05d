"""Helpers for frozen dataclasses."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def set_fields(instance: object, **values: Any) -> None:
    """Store the checked form of fields from `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


class FrozenMapping(Mapping[Key, Value]):
    """A read-only dict that, unlike `MappingProxyType`, pickles and hashes."""

    def __init__(self, items: Mapping[Key, Value] | Iterable[tuple[Key, Value]] = ()) -> None:
        self._items: dict[Key, Value] = dict(items)

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)
