"""VDA 5050 orders. There is no socket and no wall clock here: `FleetControl` is handed messages and times."""
