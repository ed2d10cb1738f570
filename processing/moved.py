"""Keeps the names of earlier releases working. `moved_names` lists them.

The project's own code and tests use only the new names.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from processing.moved_names import MOVED, RENAMED_ARGUMENTS, RENAMED_MEMBERS

__all__ = ["MOVED", "install"]

_OLD_MODULES = {old.partition(":")[0] for old in MOVED}
_OLD_PACKAGES = {module.rpartition(".")[0] for module in _OLD_MODULES if module.count(".") > 1}
_MODULES_WITH_RENAMED_MEMBERS = {name.partition(":")[0] for name in RENAMED_MEMBERS}


class _OldModule(ModuleType):
    """Looks up a missing name in the table, and only then imports its new module."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":  # for `import *`
            return [each for each in dir(self) if not each.startswith("_")]
        if not name.startswith("__") and (place := self._new_place(name)):
            module, new_name = place
            return _with_old_arguments(f"{module.__name__}:{new_name}", getattr(module, new_name))
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        """Setting an old name sets the new one, which is the one that the code uses."""
        is_own = name.startswith("__") or name in vars(self) or isinstance(value, ModuleType)
        if not is_own and (place := self._new_place(name)):
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        whole, prefix = MOVED.get(self.__name__), f"{self.__name__}:"
        single = (old.removeprefix(prefix) for old in MOVED if old.startswith(prefix))
        return [*{*vars(self), *single, *(dir(import_module(whole)) if whole else ())}]

    def _new_place(self, name: str) -> tuple[ModuleType, str] | None:
        whole = MOVED.get(self.__name__)
        new = MOVED.get(f"{self.__name__}:{name}", whole)
        if new is None or self._has_submodule(name):
            return None
        module, _, new_name = new.partition(":")
        return import_module(module or whole or self.__name__), new_name or name

    def _has_submodule(self, name: str) -> bool:
        """Some old modules are packages now, and `from package import module` asks here first."""
        folders = vars(self).get("__path__")
        return bool(folders and PathFinder.find_spec(f"{self.__name__}.{name}", folders))


class _OldMember:
    """A method or attribute under its old name."""

    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def __get__(self, instance: object, owner: type) -> object:
        if instance is None:
            return getattr(owner, self._new_name, self)
        return getattr(instance, self._new_name)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._new_name, value)


def _add_old_members(module: ModuleType) -> None:
    for place, renamed in RENAMED_MEMBERS.items():
        module_name, _, class_name = place.partition(":")
        if module_name == module.__name__:
            for old_name, new_name in renamed.items():
                setattr(getattr(module, class_name), old_name, _OldMember(new_name))


def _with_old_arguments(place: str, thing: Any) -> Any:
    if place in RENAMED_ARGUMENTS:
        return _old_function(place, thing)
    if isinstance(thing, type):
        _add_old_arguments_to_methods(place, thing)
    return thing


@cache
def _old_function(place: str, function: Callable[..., object]) -> Callable[..., object]:
    return _accepting(RENAMED_ARGUMENTS[place], function)


@cache
def _add_old_arguments_to_methods(place: str, cls: type) -> None:
    """The class itself is changed, so that the old name and the new one stay the same class."""
    for method_place, renamed in RENAMED_ARGUMENTS.items():
        class_place, _, method = method_place.rpartition(".")
        if class_place == place:
            setattr(cls, method, _accepting(renamed, getattr(cls, method)))


def _accepting(
    renamed: Mapping[str, str], function: Callable[..., object]
) -> Callable[..., object]:
    """The function with its old signature. It takes the new keywords too."""
    import inspect  # slow to import, and only old programs get here

    @wraps(function)
    def call(*args: object, **kwargs: object) -> object:
        for old_name in renamed.keys() & kwargs.keys():
            kwargs[renamed[old_name]] = kwargs.pop(old_name)
        return function(*args, **kwargs)

    signature, old_names = inspect.signature(function), {new: old for old, new in renamed.items()}
    parameters = [
        p.replace(name=old_names.get(p.name, p.name)) for p in signature.parameters.values()
    ]
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


class _Importer:
    """Makes each old module an `_OldModule`, and gives classes their old members."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        has_old_members = name in _MODULES_WITH_RENAMED_MEMBERS
        if not (name in _OLD_MODULES or name in _OLD_PACKAGES or has_old_members):
            return None
        spec = PathFinder.find_spec(name, path)
        # Without an origin, it is a folder in which only old byte code is left.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, self, is_package=name in _OLD_PACKAGES)  # type: ignore[arg-type]
        loader: Any = spec.loader
        if name in _OLD_MODULES:
            loader.create_module = self.create_module
        if has_old_members:
            run_module = loader.exec_module

            def run_and_add_old_members(module: ModuleType) -> None:
                run_module(module)
                _add_old_members(module)

            loader.exec_module = run_and_add_old_members
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code."""


def install() -> None:
    sys.meta_path.insert(0, _Importer())
