"""The Python names that a release shows, with their signatures and public members.

A name is `module:name`. One such as `yardtwin:optimize > pick` stands for the class that `pick` returns, of the class
that `optimize` returns. Such a class may be renamed or moved, as no program needs to import it.
"""

import ast
import dataclasses
import inspect
import re
import typing
from collections import deque
from contextlib import suppress
from importlib import import_module

from pydantic import BaseModel

import yardtwin
from tests.releases import manual, signatures


def surface(export, programs):
    files = [*sorted(export.glob("examples/**/*.py")), *programs]
    sources = [*map("\n".join, manual.examples(export).values()), *(path.read_text("utf-8") for path in files)]
    prose = "\n".join(manual.pages(export).values())
    quoted = set(re.findall(r"`(\w+)[`(]", prose))
    used = {n.attr for source in sources for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Attribute)}
    names = {f"yardtwin:{name}" for name in yardtwin.__all__} | _imported(sources) | _dotted(prose)
    waiting, found, seen = deque(sorted(names | _named_beside(names, quoted))), {}, set()
    seen.update(map(resolve, waiting))
    while waiting:
        thing = resolve(name := waiting.popleft())
        found[name] = described = describe(thing, " > " not in name)
        members = described["members"]
        for attribute in _attributes(thing) - used - _fields(thing).keys() - set(dir(thing)) - _told_by_error(thing):
            members.pop(attribute, None)
        shown = [m for m in members if m in _fields(thing) or (m in used | quoted and members[m] is not None)]
        for step in [f"{name} > {member}" for member in shown] if inspect.isclass(thing) else [f"{name} > ()"]:
            with suppress(LookupError, NameError):
                if (kind := resolve(step)) not in seen:
                    seen.add(kind)
                    waiting.append(step)
    return found


def resolve(name):
    start, *steps = name.split(" > ")
    module, attribute = start.split(":")
    thing = getattr(import_module(module), attribute)
    for step in steps:
        thing = _own_class_in(_annotation(thing, step))
    return thing


def describe(thing, is_imported=True):
    """`members` has the signature of each method, and None for a field, a property or an attribute."""
    members = {}
    if inspect.isclass(thing):
        members = dict.fromkeys([*_fields(thing), *sorted(_attributes(thing))])
        for owner in reversed(_own_bases(thing)):
            for name in vars(owner).keys() - {"model_config"}:
                if not name.startswith("_") or name in ("__enter__", "__exit__"):
                    member = getattr(thing, name, None)
                    members[name] = signatures.of(member) if callable(member) else None
    if not (is_imported and callable(thing)):
        call = None
    elif fields := _fields(thing):
        call = ", ".join(["*", *(name + "=" * optional for name, optional in fields.items())])
    else:
        call = signatures.of(thing.__init__ if inspect.isclass(thing) else thing)
    return {"call": call, "members": dict(sorted(members.items()))}


def _imported(sources):
    nodes = [node for source in sources for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    return {f"{n.module}:{alias.name}" for n in nodes if n.module.split(".")[0] == "yardtwin" for alias in n.names}


def _dotted(prose):
    return {":".join(pair) for pair in re.findall(r"`(yardtwin[\w.]*)\.(\w+)\(", prose)}


def _named_beside(names, quoted):
    """Classes that the text names, and that a module from which the examples import offers too."""
    found = set()
    for path in {name.split(":")[0] for name in names}:
        module = import_module(path)
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == path]
        offered = quoted.intersection(getattr(module, "__all__", own))
        found |= {f"{path}:{name}" for name in offered if inspect.isclass(getattr(module, name))}
    return found


def _own_bases(kind):
    return [base for base in getattr(kind, "__mro__", ()) if base.__module__.split(".")[0] == "yardtwin"]


def _fields(kind):
    """Whether each may be left out."""
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        return {name: not field.is_required() for name, field in kind.model_fields.items()}
    if dataclasses.is_dataclass(kind):
        return {name: p.default is not p.empty for name, p in inspect.signature(kind).parameters.items()}
    return {name: name in kind._field_defaults for name in getattr(kind, "_fields", ())}


def _attributes(kind):
    """What its methods set on `self`. Of these, only an error's and those that an example uses are pinned."""
    nodes = [node for base in _own_bases(kind) for node in ast.walk(ast.parse(inspect.getsource(base)))]
    stores = [node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)]
    return {node.attr for node in stores if ast.unparse(node.value) == "self" and not node.attr.startswith("_")}


def _told_by_error(kind):
    return _attributes(kind) if inspect.isclass(kind) and issubclass(kind, Exception) else set()


def _annotation(thing, step):
    if step in _fields(thing):
        return (
            thing.model_fields[step].annotation if issubclass(thing, BaseModel) else typing.get_type_hints(thing)[step]
        )
    function = thing if step == "()" else getattr(thing, step, None)
    return typing.get_type_hints(function)["return"] if inspect.isfunction(function) else None


def _own_class_in(annotation):
    waiting = [annotation]
    while waiting:
        kind = waiting.pop(0)
        if inspect.isclass(kind) and _own_bases(kind):
            return kind
        waiting += typing.get_args(kind)
    raise LookupError(f"{annotation} names no class of yardtwin")
