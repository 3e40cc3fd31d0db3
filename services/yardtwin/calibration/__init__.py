"""Fitting a layout's times to what a terminal really did, and trying the fit on other days."""
