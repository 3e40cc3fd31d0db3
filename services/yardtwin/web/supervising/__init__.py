"""What a supervisor needs of the present: the ships, what needs attention, remedies, and actions."""
