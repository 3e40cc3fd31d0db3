"""Looking back through the journal: the time slider and the shift's report."""
