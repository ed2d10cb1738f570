"""One name has one meaning, and conditions are written with `if`."""

import ast
from collections import defaultdict

from tests.released.surface import source_files

TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in source_files()}


def is_condition(node):
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") in ("bool", "any", "all", "isinstance")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or isinstance(node, ast.Compare | ast.BoolOp)


def test_no_class_name_is_defined_twice():
    modules = defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                modules[node.name].append(module)
    assert len(modules) > 300
    assert {name: where for name, where in modules.items() if len(where) > 1} == {}


def test_no_list_or_text_is_multiplied_by_a_condition():
    found = [
        f"{module}:{node.lineno}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult)
        and isinstance(node.left, ast.List | ast.Tuple | ast.JoinedStr | ast.Constant)
        and not isinstance(getattr(node.left, "value", ""), int | float)
        and is_condition(node.right)
    ]
    assert found == []
