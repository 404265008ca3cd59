"""Memoisation that lives and dies with one object, so that nothing is kept between plans."""

from collections.abc import Callable, Hashable
from functools import cache
from types import MethodType
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class memoised(Generic[Arguments, Result]):
    """Caches the results of a method, whose arguments must be hashable.

    `functools.cache` on a method would keep every instance alive. Here the first access stores a cache on the instance.
    """

    def __init__(self, method: Callable[Concatenate[Any, Arguments], Result]) -> None:
        self._method = method

    def __get__(self, instance: object, owner: type) -> Callable[Arguments, Result]:
        bound = vars(instance)[self._method.__name__] = cache(MethodType(self._method, instance))
        return cast(Callable[Arguments, Result], bound)


def remembered(owner: object, function: Callable[..., Result], *arguments: Hashable) -> Result:
    """Gives `function(owner, *arguments)`, and keeps the result on the owner, which must be immutable."""
    results, key = vars(owner).setdefault("_remembered", {}), (function, *arguments)
    if key not in results:
        results[key] = function(owner, *arguments)
    return cast(Result, results[key])
