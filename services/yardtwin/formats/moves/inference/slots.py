"""Which part of a yard position names its block. Each site writes its slots in its own way, often with no separators.

A slot is a block, a bay, a row and a tier. It is read from the right, because only the block's name varies in length.
Slots that end alike are read together, so that the range of each figure shows which field it belongs to. The names of
a layout's blocks overrule that reading. So do the machines, where by it they would change blocks at every other lift.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial

_IN_A_YARD = re.compile(r"Y-[^-]*(?:-|$)", re.IGNORECASE)
_SEPARATORS = "-./_: "
_FIELD = re.compile(r"[^-./: ]+")
_LETTER_ROW = re.compile(r"(?<=.)\d\d[-./: ]?[A-Z]{1,2}[-./: ]?(\d\d?|[A-Z])$")
_NUMBERS = re.compile(r"(?<=.)\d{3,}([-./: ]\d\d?|[-./: ]?[A-Z])?$")
_UP_TO_THE_ROW = re.compile(r".+\d\d([A-Z]|\d\d)")
_SHAPES = str.maketrans("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", "A" * 26 + "9" * 10)
_LONGEST_SLOT = 60
_MOST_ROWS = 15
_FEWEST_STEPS = 30
_RESTLESS = 0.3
_SETTLED = 0.12
_NEVER = 0.02
"""The shares of a machine's lifts that may be in another block than its last. Assumptions."""

Steps = Sequence[tuple[str, str]]
Names = dict[str, str]
"""By slot, the block."""


def slot_of(position: str) -> str:
    """Without N4's Y and the name of the yard."""
    prefix = _IN_A_YARD.match(position)
    return position[prefix.end() :].strip() if prefix else position


def is_part_of(block: str, slot: str) -> bool:
    rest = slot.removeprefix(block)
    return slot.startswith(block) and (not rest or _is_another_field(block, rest, is_whole=False))


def blocks_of(slots: Iterable[str], visits: Iterable[Sequence[str]], is_known: Callable[[str], bool]) -> Names:
    """`visits` has each machine's slots in order of time, and `is_known` tells the name of a layout's block."""
    forms: dict[str, list[str]] = defaultdict(list)
    form_of = {slot: _form(slot) for slot in slots}
    for slot, form in form_of.items():
        forms[form].append(slot)
    steps: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for visited in visits:
        last: dict[str, str] = {}
        for slot in visited:
            if (form := form_of[slot]) in last:
                steps[form].append((last[form], slot))
            last[form] = slot
    found: Names = {}
    # The commonest form is that of the stacks. Lanes and transfer points are named after the blocks found there.
    for form, own in sorted(forms.items(), key=lambda item: (item[0].startswith("other"), -len(item[1]))):
        names = _by_fields(own, steps[form]) if form[0].isdigit() else _by_characters(form, own, steps[form])
        names = _within_blocks(names, set(found.values()), is_whole=not form.startswith("other"))
        # These forms leave no doubt, and reach stackers do change blocks all the time.
        if not form.startswith(("letter row", "4", "5")):
            names = _by_machines(names, steps[form])
        found |= _by_known_names(names, is_known)
    return found


def _form(slot: str) -> str:
    fields = _FIELD.findall(slot := slot[:_LONGEST_SLOT].upper())
    if len(fields) > 3 or (len(fields) > 1 and _has_its_bay_apart(*fields)):
        return f"{len(fields)} fields"
    if found := _LETTER_ROW.search(slot):
        return f"letter row {_shape(found[0])}"
    if (found := _NUMBERS.search(slot)) and len(found[0]) > 3:
        return f"numbers {_shape(found[1] or '')}"
    return f"other {len(fields)} {_shape(slot[-3:])}"


def _has_its_bay_apart(first: str, second: str, third: str = "") -> bool:
    """Whether a slot's second field begins with its bay, and is not its row or its tier."""
    if third:
        return second[0].isdigit()
    return len(second) > 1 and second[:2].isdigit() and not (len(second) == 2 and _UP_TO_THE_ROW.fullmatch(first))


def _head(slot: str, fields: int) -> str:
    ends = [found.end() for found in _FIELD.finditer(slot[:_LONGEST_SLOT])]
    return slot[: ends[fields - 1]] if len(ends) >= fields else slot


def _without(slot: str, characters: int) -> str:
    return slot[: max(0, len(slot) - characters)].rstrip(_SEPARATORS) or slot


def _by_fields(slots: list[str], steps: Steps) -> Names:
    """The block is the first field, as in A1.23.B.2, unless it has two, or the bay is part of the first."""
    fields = (_FIELD.findall(slot[:_LONGEST_SLOT]) for slot in slots)
    firsts, seconds, *others = ({*column} for column in zip(*fields, strict=False))
    if len(others) > 1 and all(field.isdigit() for field in others[0]):
        longer = {slot: _head(slot, 2) for slot in slots}
        has_bay_third = len(others) > 2 and len(others[0]) > len(seconds)
        if has_bay_third or (len(others[0]) > _MOST_ROWS and _is_never_left(longer, steps)):
            return longer
    names = {slot: _head(slot, 1) for slot in slots}
    has_row_second = len(others) == 1 and all(field.isdigit() and int(field) <= _MOST_ROWS for field in seconds)
    if has_row_second and len(firsts) > 2 * _MOST_ROWS and all(len(f) > 2 and f[-2:].isdigit() for f in firsts):
        return _without_hundreds({slot: _without(first, 2) for slot, first in names.items()}, steps)
    return names


def _by_characters(form: str, slots: list[str], steps: Steps) -> Names:
    if form.startswith("other"):
        return {slot: _head(slot, 1) if slot[-1].isdigit() else slot for slot in slots}
    if form.startswith("letter row "):
        tail = len(form.removeprefix("letter row "))
    else:
        tail = _numeric_tail(slots, len(form.removeprefix("numbers ")))
    names = {slot: _without(slot, tail) for slot in slots}
    # Four figures with nothing between them may also be the end of a block's name and a bay.
    for shorter_tail in (3, 2) if (form, tail) == ("numbers ", 4) else ():
        longer = {slot: _without(slot, shorter_tail) for slot in slots}
        if not _is_never_left(longer, steps):
            break
        if len(set(longer.values())) > len(set(names.values())):
            names = longer
    return _without_hundreds(names, steps)


def _numeric_tail(slots: list[str], tier: int) -> int:
    """The length of bay, row and tier in slots such as 2D1103.1. `tier` is that of the last, if it stands apart."""

    def column(back: int) -> Counter[str]:
        return Counter(slot[-back : len(slot) - back + 1] for slot in slots)

    def has_room(tail: int) -> bool:
        fitting = sum(len(slot) > tail and slot[-tail : len(slot) - tier].isdigit() for slot in slots)
        return fitting > 0.9 * len(slots)

    tail = tier or (2 if column(2).keys() == {"0"} and has_room(6) else 1)
    # A row of two figures has low tens, or else is sometimes 10 or 20. A row of one figure is never 0.
    tens = column(tail + 2)
    has_low_tens = tens["0"] + tens["1"] + tens["2"] > 0.9 * len(slots)
    has_two_figures = has_low_tens or column(tail + 1)["0"] > 0.03 * len(slots)
    return tail + (4 if has_two_figures and has_room(tail + 4) else 3)


def _without_hundreds(names: Names, steps: Steps) -> Names:
    """A bay may have three figures, the first of which has so far been left with the block."""
    ends = Counter(name[-1] for name in names.values())
    if not ends.keys() <= {"0", "1"} or ends["0"] <= ends["1"] or any(len(name) < 2 for name in names.values()):
        return names
    shorter = {slot: _without(name, 1) for slot, name in names.items()}
    crossings = _changes(names, steps) - _changes(shorter, steps)
    return shorter if not ends["1"] or crossings > _NEVER else names


def _within_blocks(names: Names, blocks: set[str], *, is_whole: bool) -> Names:
    """A name such as 2DA11 is a lane of the block 2D. Among whole slots, only a further letter shows a lane."""
    lengths = sorted({len(block) for block in blocks}, reverse=True)

    def block_of(name: str) -> str:
        for start, rest in ((name[:length], name[length:]) for length in lengths):
            if start in blocks and (not rest or _is_another_field(start, rest, is_whole)):
                return start
        return name

    renamed = {name: block_of(name) for name in set(names.values())}
    cuts = {_shape(name): len(block) for name, block in renamed.items() if block != name and not is_whole}
    for name in (name for name, block in renamed.items() if block == name and name not in blocks):
        # A block that is only ever seen by its lanes.
        renamed[name] = name[: cuts.get(_shape(name))]
    return {slot: renamed[name] for slot, name in names.items()}


def _shape(name: str) -> str:
    return name.upper().translate(_SHAPES)


def _is_another_field(block: str, rest: str, is_whole: bool) -> bool:
    if is_whole:
        return len(block) > 1 and not rest[0].isdigit() and any(map(str.isdigit, block))
    if rest[0] in _SEPARATORS or block[-1].isdigit() != rest[0].isdigit():
        return True
    return rest[-2:].isdigit() and len(rest) > 1 and (len(block) > 1 or len(rest) < 5)


def _changes(names: Names, steps: Steps) -> float:
    """The share of machines' lifts that are in another block than the one before."""
    return sum(names[slot] != names[after] for slot, after in steps) / max(1, len(steps))


def _is_never_left(names: Names, steps: Steps) -> bool:
    """A machine crosses from bay to bay all day, so what it keeps to for a hundred lifts is no part of the bay."""
    return len(set(steps)) > 3 * _FEWEST_STEPS and _changes(names, steps) < _NEVER


def _by_machines(names: Names, steps: Steps) -> Names:
    """Shorter names, if the machines keep to those and seem to wander among a great many of the longer."""
    count = len(set(names.values()))
    if len(steps) < _FEWEST_STEPS or count < min(60, len(steps) / 3) or _changes(names, steps) < _RESTLESS:
        return names
    for characters in range(1, max(map(len, names.values()))):
        shorter = {slot: _without(name, characters) for slot, name in names.items()}
        if _changes(shorter, steps) <= _SETTLED:
            return _without_hundreds(shorter, steps) if len(set(shorter.values())) > 1 else names
    return names


def _by_known_names(names: Names, is_known: Callable[[str], bool]) -> Names:
    """The one cut, for all these slots, that gives the most known blocks."""

    def known_in(tried: Names) -> int:
        return sum(count for name, count in Counter(tried.values()).items() if is_known(name))

    most = known_in(names)
    if most == len(names):
        return names
    sample = list(names)[:: 1 + len(names) // 2000]
    cuts: list[Callable[[str], str]] = [partial(_head, fields=1), partial(_head, fields=2), _second_field]
    if all(len(_FIELD.findall(slot)) < 4 for slot in sample):
        cuts += [partial(_without, characters=characters) for characters in range(2, 12)]
    best = max(cuts, key=lambda cut: known_in({slot: cut(slot) for slot in sample}))
    tried = {slot: best(slot) for slot in names}
    return tried if known_in(tried) > most else names


def _second_field(slot: str) -> str:
    """For a slot that begins with the name of its terminal, as in TML-A1.23.B.2."""
    fields = _FIELD.findall(slot)
    return fields[1] if len(fields) > 4 else slot
