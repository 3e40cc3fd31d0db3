"""Who may do a job, when a truck is free, when it would arrive and how long a lift takes, all without roads."""
