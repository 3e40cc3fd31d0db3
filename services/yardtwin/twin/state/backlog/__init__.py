"""Look-ups into the jobs, unfinished and past, that cost the same however many there are."""
