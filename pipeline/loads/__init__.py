"""Lift, drag, moment and pressure from a mean field, by the balance of momentum."""
