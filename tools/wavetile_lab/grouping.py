"""Grouping and averaging of results."""

from collections.abc import Callable, Hashable, Iterable
from statistics import geometric_mean
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def group_by(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def mean_ratio(ratios: Iterable[float | None]) -> float | None:
    """The geometric mean of those ratios that exist."""
    values = [ratio for ratio in ratios if ratio]
    return geometric_mean(values) if values else None
