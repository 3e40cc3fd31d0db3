"""Whether a fitted model may be used to predict. The bounds are assumptions."""

from collections.abc import Iterator

from yardtwin.calibration.calibrating import Calibration
from yardtwin.calibration.times import ALLOWANCE
from yardtwin.calibration.trial import summed

SHIP_TIME_TOLERANCE = 0.05
_ONE_DAY_TOLERANCE = 0.1
_CARRY_TOLERANCE = 0.2
_LEAST_TOLD_SHARE = 0.7
_MOST_STOPPED_SHARE = 0.5
_MOST_ALLOWANCE = 0.12
_LEAST_DISTANCE_EFFECT = 0.4


def doubts_about(found: Calibration) -> list[str]:
    """The reasons not to trust it, each a sentence. With none, it has passed every check that the history allows."""
    of_the_export = (f"{line[:1].upper()}{line[1:]}." for line in found.export.understood.warnings)
    return [*of_the_export, *_about_the_history(found), *_about_the_trials(found)]


def cautions_about(found: Calibration) -> Iterator[str]:
    """What a reader should know even of a model that is trusted."""
    if found.habits.real and not any(map(found.habits.resembles, found.habits.rules)):
        yield (
            f"No rule resembles the way that your trucks are dispatched. The closest rule ({found.fit.times.dispatch}) "
            "stands in for it, so the gain over your own dispatch may be more or less than the gain over that rule."
        )
    if not found.fit.settled:
        yield "The fit was still moving when it ended. The layout may be far from the real terminal."


def _about_the_history(found: Calibration) -> Iterator[str]:
    if found.export.distances == "invented":
        yield (
            "The distances are invented. Dispatch gains mostly by shortening empty drives, so the answer says little "
            "about your terminal. Give the places of the cranes and blocks with --places."
        )
    if found.told_share < _LEAST_TOLD_SHARE:
        yield (
            f"A stop can be told from a wait for a truck in only {found.told_share:.0%} of the gaps between quay "
            "lifts, and that split decides what dispatch can gain. Export each move's truck and its time of fetch."
        )
    elif not found.crane_time:
        yield "Too few lifts had their truck waiting, so the quay cranes' own cycle cannot be measured."
    elif (share := found.crane_time["stopped"].mean) > _MOST_STOPPED_SHARE:
        yield (
            f"The trucks' times do not explain the gaps between quay lifts: {share:.0%} of the cranes' time would be "
            "stops. A model made of stops matches any history, and predicts nothing."
        )
    effect = found.distance_effect
    if found.export.distances != "invented" and effect is not None and effect < _LEAST_DISTANCE_EFFECT:
        yield "Drives that are longer on the layout hardly took longer in the history. Check the places."


def _about_the_trials(found: Calibration) -> Iterator[str]:
    if abs(stretch := found.fit.times.factor(ALLOWANCE) - 1) > _MOST_ALLOWANCE:
        yield (
            f"The times of lifts and drives do not explain the ships' stays, and had to be changed by {stretch:+.0%}. "
            "Something that the model lacks sets this terminal's pace."
        )
    if not found.kept_back:
        yield "The history has only one day, so no day could be held out to check the model on. Give at least two."
        return
    if (error := summed(found.trials, "ship_time")) is None:
        yield "The held-out days have no ship, so the model's ship time could not be checked."
    elif abs(error) > SHIP_TIME_TOLERANCE:
        yield f"The model misses the held-out days' ship time by {error:+.1%}; {SHIP_TIME_TOLERANCE:.0%} is allowed."
    else:
        for trial in found.trials:
            if abs(error := summed([trial], "ship_time") or 0) > _ONE_DAY_TOLERANCE:
                yield f"The model misses the ship time of {trial.day.start:%Y-%m-%d} by {error:+.1%}."
    if abs(error := summed(found.trials, "mean_carry") or 0) > _CARRY_TOLERANCE:
        yield f"The model misses the time that a truck takes from fetching a box to putting it down by {error:+.0%}."
