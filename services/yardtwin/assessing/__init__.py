"""From a terminal's history to what the twin would gain it: a calibration, and a comparison on a day held out of it."""
