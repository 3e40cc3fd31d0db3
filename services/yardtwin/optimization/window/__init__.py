"""The searches behind the look-ahead policy. docs/planning.md has the method."""

from yardtwin.optimization.window.search import plan_window, starting_plan, warm_up
from yardtwin.optimization.window.settings import MoreMoves, WindowPlan, WindowSettings

__all__ = ["MoreMoves", "WindowPlan", "WindowSettings", "plan_window", "starting_plan", "warm_up"]
