"""Signatures as text, such as `scenario, plan=, *, seed=`, and whether one takes every call that another took."""

import inspect


def of(function):
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_POSITIONAL:
            parts.append("*args")
        elif parameter.kind is parameter.VAR_KEYWORD:
            parts.append("**")
        elif parameter.name != "self":
            if parameter.kind is parameter.KEYWORD_ONLY and not {"*", "*args"} & set(parts):
                parts.append("*")
            parts.append(parameter.name + "=" * (parameter.default is not parameter.empty))
    return ", ".join(parts)


def still_takes(pinned, today):
    (old_order, old_names, old_needed), (order, names, needed) = _parsed(pinned), _parsed(today)
    return order[: len(old_order)] == old_order and old_names <= names and needed <= old_needed


def _parsed(text):
    parts = [part for part in text.split(", ") if part]
    names = [part.removesuffix("=") for part in parts]
    order = names[: next((n for n, name in enumerate(names) if name[0] == "*"), len(names))]
    return order, set(names) - {"*"}, {part for part in parts if part[0] != "*" and part[-1] != "="}
