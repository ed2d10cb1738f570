"""What this checkout offers to programs and scripts, one name or command a line.

At a release: python -m tests.released.surface > tests/released/COMMIT.txt
"""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import typer

from firmware_app.cli.main import COMMANDS, command_app

PACKAGES = ("firmware_app", "drivers", "processing")


def arguments(thing):
    """`b=` may be left out, and `*c` is given only by name."""
    try:
        signature = inspect.signature(thing) if callable(thing) else inspect.Signature()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + "=" * (each.default is not each.empty)
        for name, each in signature.parameters.items()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def commands():
    for name in COMMANDS:
        command = typer.main.get_command(command_app(name))
        for subname, each in getattr(command, "commands", {"": command}).items():
            yield f"hyoko {name} {subname}".strip(), each


def options(command):
    words = (word for each in command.params for word in (*each.opts, *each.secondary_opts))
    return {word for word in words if word.startswith("-")}


def source_files():
    for package in map(import_module, PACKAGES):
        top = Path(package.__file__).parent
        for path in sorted(top.rglob("*.py")):
            parts = path.relative_to(top.parent).with_suffix("").parts
            if parts[-1] != "__main__":
                yield ".".join(parts).removesuffix(".__init__"), path


def _defined_in(path):
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = getattr(node, "targets", None) or [node.target]
            names = (part for target in targets for part in ast.walk(target))
            yield from (n.id for n in names if isinstance(n, ast.Name) and type(n.ctx) is ast.Store)


def _public(names):
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def lines():
    for module_name, path in source_files():
        for name in _public(_defined_in(path)):
            thing = getattr(import_module(module_name), name)
            yield " ".join([f"{module_name}:{name}", *arguments(thing)])
            is_own_class = inspect.isclass(thing) and thing.__module__ == module_name
            for member in _public(vars(thing)) if is_own_class else ():
                taken = arguments(getattr(thing, member))
                yield " ".join([f"{module_name}:{name}.{member}", *taken])
    for name, command in commands():
        yield f"{name}: {' '.join(sorted(options(command)))}".strip()


if __name__ == "__main__":
    print(*lines(), sep="\n")
