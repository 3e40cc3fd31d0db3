"""Planning in a window, at a cost that does not depend on the backlog. docs/planning.md has the method."""

from yardtwin.optimization.window.planner import WINDOW_S
from yardtwin.optimization.window.search import plan_window, starting_plan, warm_up
from yardtwin.optimization.window.settings import MoreMoves, WindowPlan, WindowSettings

__all__ = ["WINDOW_S", "MoreMoves", "WindowPlan", "WindowSettings", "plan_window", "starting_plan", "warm_up"]
