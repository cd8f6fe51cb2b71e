"""The habits that keep the source readable, as far as a syntax tree shows them."""

import ast
import collections
import functools
import importlib
import inspect
import re

import pytest

from helpers import ROOT
from released.describe import public_names

SOURCES = sorted([*(ROOT / "core").rglob("*.py"), *(ROOT / "algorithms").rglob("*.py")])


@functools.cache
def nodes():
    return [
        (f"{path.relative_to(ROOT)}:{node.lineno}", node)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if hasattr(node, "lineno")
    ]


def assigns_several(node):
    """A swap is one step."""
    if not isinstance(node, ast.Assign):
        return False
    target = node.targets[0]
    if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
        return set(map(ast.unparse, target.elts)) != set(map(ast.unparse, node.value.elts))
    return len(node.targets) > 1


def multiplies_a_sequence_by_a_truth_value(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_sequence = re.match(r"f?['\"]", ast.unparse(node.left))
    is_sequence = is_sequence or isinstance(node.left, (ast.List, ast.Tuple))
    is_truth = isinstance(node.right, (ast.Compare, ast.BoolOp))
    is_truth = is_truth or re.match(
        r"not |bool\(|([\w.]+\.)?(is|are|has)_", ast.unparse(node.right)
    )
    return bool(is_sequence and is_truth)


def calls_vars(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "vars"


def builds_by_many_positions(node):
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        return False
    return node.func.id in class_names() and len(node.args) > 4


@functools.cache
def class_names():
    return collections.Counter(node.name for _, node in nodes() if isinstance(node, ast.ClassDef))


@pytest.mark.parametrize(
    "trick",
    [assigns_several, multiplies_a_sequence_by_a_truth_value, calls_vars, builds_by_many_positions],
)
def test_no_line_is_a_trick(trick):
    assert not [place for place, node in nodes() if trick(node)]


def test_no_two_classes_share_a_name():
    assert not [name for name, count in class_names().items() if count > 1]


def test_every_folder_and_file_is_named_for_what_it_holds():
    parts = {part for path in SOURCES for part in path.relative_to(ROOT).with_suffix("").parts}
    assert not parts & {"shared", "common", "utils", "helpers", "misc"}


def released_callables():
    for module, name in public_names():
        found = getattr(importlib.import_module(f"optisample.core.{module}"), name)
        yield f"{module}.{name}", found
        if inspect.isclass(found):
            for method, function in inspect.getmembers(found, inspect.isfunction):
                # A dataclass's field may have a function as its default.
                if not method.startswith("_") and method not in getattr(
                    found, "__annotations__", ()
                ):
                    yield f"{module}.{name}.{method}", function


def test_help_on_a_released_name_explains_each_argument_and_what_comes_back():
    lacking = []
    for name, found in released_callables():
        text = inspect.getdoc(found) or ""
        if not text:
            lacking.append(name)
        if inspect.isclass(found) and issubclass(found, Exception):
            continue
        signature = inspect.signature(found)
        listed = " ".join(re.findall(r"^([\w, *]+) : ", text, re.M))
        for argument in signature.parameters:
            if (
                argument != "self"
                and argument[0] != "_"
                and not re.search(rf"\b{argument}\b", listed)
            ):
                lacking.append(f"{name}({argument})")
        returns = inspect.isfunction(found) and signature.return_annotation not in (None, "None")
        if returns and not re.search(r"^(Returns|Yields)\n-+$", text, re.M):
            lacking.append(f"{name} ->")
    assert not lacking
