"""What the twin's gain is worth in internal trucks."""

from collections.abc import Callable

from yardtwin.terminal.fields import MAX_FLEET, Record

TOLERANCE = 0.01
"""A smaller fleet does as well as a larger one if its figure is within this share. An assumption."""
_CRANES_LIMIT_BELOW = 0.02
"""The cranes are the limit if half as many trucks again gain the rule less than this share."""

FigureWith = Callable[[int], float]
"""From a number of trucks to the mean figure over the seeds, which is infinite if a shift could not be finished."""


class FleetAnswer(Record):
    """`more_trucks` is how many more the best rule needs to match the twin, or None if none up to `most_tried` do.

    It is 0 or less where the twin is not ahead. Where the cranes are the limit, `rule_needs` and `twin_needs` are the
    least fleets with which each stays within the tolerance of the rule's figure with the whole fleet.
    """

    trucks: int
    most_tried: int
    more_trucks: int | None
    cranes_limit: bool
    rule_needs: int | None = None
    twin_needs: int | None = None
    trucks_saved: int | None = None


def fleet_answer(trucks: int, rule: FigureWith, twin: FigureWith) -> FleetAnswer:
    most = min(MAX_FLEET, 2 * trucks + 2)
    matching = least_fleet(rule, twin(trucks), trucks, most)
    answer = FleetAnswer(
        trucks=trucks,
        most_tried=most,
        more_trucks=None if matching is None else matching - trucks,
        cranes_limit=rule(min(most, trucks + (trucks + 1) // 2)) > (1 - _CRANES_LIMIT_BELOW) * rule(trucks),
    )
    if not answer.cranes_limit:
        return answer
    # The rule could spare trucks too, so only those that the twin spares beyond them are its saving.
    target = (1 + TOLERANCE) * rule(trucks)
    rule_needs = least_fleet(rule, target, trucks, trucks) or trucks
    twin_needs = least_fleet(twin, target, rule_needs, trucks)
    saved = None if twin_needs is None else rule_needs - twin_needs
    return answer.replace(rule_needs=rule_needs, twin_needs=twin_needs, trucks_saved=saved)


def least_fleet(figure: FigureWith, target: float, start: int, most: int) -> int | None:
    """A fleet that reaches the target while one truck fewer does not. Steps from `start` double, then halve."""
    step = max(1, start // 16)
    if figure(start) <= target:
        enough = start
        while (short := max(0, enough - step)) and figure(short) <= target:
            enough, step = short, 2 * step
    else:
        short = start
        while figure(enough := min(most, short + step)) > target:
            if enough == most:
                return None
            short, step = enough, 2 * step
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if figure(middle) <= target else (middle, enough)
    return enough
