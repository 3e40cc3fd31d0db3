"""Charging the fleet. docs/yard.md has the reasons; the figures here are assumptions."""

from yardtwin.twin.dispatch.charging.sending import ChargeDispatch

__all__ = ["ChargeDispatch"]
