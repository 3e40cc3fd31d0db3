"""The shift's report, from the journal's log."""
