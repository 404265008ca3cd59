"""Small immutable values that name something, such as a mass or a renormalisation constant, and their form in JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, total_ordering
from typing import Any


@total_ordering
@dataclass(frozen=True)
class Key:
    """A name that can be hashed and sorted. Keys sort by the name of their class, and then by their fields."""

    def __lt__(self, other: "Key") -> bool:
        return (type(self).__name__, *vars(self).values()) < (type(other).__name__, *vars(other).values())


def key_as_json(value: Key | Fraction) -> dict[str, Any]:
    """The `default` of `json.dumps`, for data that holds keys and fractions."""
    fields = value.as_integer_ratio() if isinstance(value, Fraction) else tuple(vars(value).values())
    return {"class": type(value).__name__, "fields": fields}


def key_from_json(entry: dict[str, Any]) -> Any:
    """The `object_hook` of `json.loads` that undoes `key_as_json`. It builds nothing but keys and fractions."""
    return _class_named(entry["class"])(*as_tuples(entry["fields"])) if "class" in entry else entry


def as_tuples(value: Any) -> Any:
    """Turns the nested lists that JSON gives into nested tuples."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


@cache
def _class_named(name: str) -> type:
    return {each.__name__: each for each in (Fraction, *_subclasses(Key))}[name]


def _subclasses(base: type) -> Iterator[type]:
    for each in base.__subclasses__():
        yield each
        yield from _subclasses(each)
