"""The state into a problem; searches, reviews, forecasts and what-ifs."""
