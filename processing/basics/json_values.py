"""Converts dataclasses to JSON values and back.

This is not pydantic because results hold numpy arrays, and because importing pydantic takes
longer than solving a baseline.
"""

from __future__ import annotations

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from enum import Enum
from functools import cache
from typing import Any, Literal, TypeVar

import numpy as np

from processing.basics.errors import HyokoError

T = TypeVar("T")


def to_json(value: object) -> Any:
    """Plain lists, dicts and scalars. JSON has no NaN, so that becomes null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: to_json(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def from_json(kind: type[T], data: object, source: str) -> T:
    """Rebuild a dataclass, checking every type. Unknown keys are ignored."""
    try:
        return typing.cast(T, _build(kind, data, getattr(kind, "__name__", "value")))
    except (ValueError, TypeError, OverflowError) as error:
        raise HyokoError(f"{source}: {error}") from None


_hints = cache(typing.get_type_hints)


def _build(kind: Any, data: Any, place: str) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return _build_union(arguments, data, place)
    if origin is Literal and data in arguments:
        return data
    if origin is tuple and isinstance(data, list):
        kinds = [arguments[0]] * len(data) if arguments[-1] is ... else arguments
        if len(kinds) == len(data):
            return tuple(_build(k, item, place) for k, item in zip(kinds, data, strict=True))
    if origin is list and isinstance(data, list):
        return [_build(arguments[0], item, place) for item in data]
    if origin in (dict, Mapping) and isinstance(data, dict):
        return {arguments[0](k): _build(arguments[1], v, f"{place}.{k}") for k, v in data.items()}
    if origin is np.ndarray and isinstance(data, list):
        return np.array(data, dtype=float)
    if origin is None:
        return _build_plain(kind, data, place)
    raise ValueError(f"{place} cannot be {data!r:.60}")


def _build_union(kinds: tuple[Any, ...], data: Any, place: str) -> Any:
    if type(data) in kinds:
        return data
    *others, last = [kind for kind in kinds if kind is not types.NoneType]
    for kind in others:
        try:
            return _build(kind, data, place)
        except ValueError:
            continue
    return _build(last, data, place)


def _build_plain(kind: Any, data: Any, place: str) -> Any:
    if type(data) is kind or kind is Any:
        return data
    if kind is float and (data is None or type(data) is int):
        return math.nan if data is None else float(data)
    if issubclass(kind, Enum):
        return kind(data)
    if hasattr(kind, "__dataclass_fields__") and isinstance(data, dict):
        hints = _hints(kind)
        known = [f.name for f in dataclasses.fields(kind) if f.name in data]
        return kind(**{name: _build(hints[name], data[name], f"{place}.{name}") for name in known})
    raise ValueError(f"{place} cannot be {data!r:.60}")
