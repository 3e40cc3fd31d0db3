"""What a person reads after a run: the report, the trace as a table, and a drawing of the layout."""

from yardtwin.report.drawing import write_drawing
from yardtwin.report.page import write_report
from yardtwin.report.trace_table import write_trace_csv

__all__ = ["write_drawing", "write_report", "write_trace_csv"]
