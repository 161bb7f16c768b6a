"""Estimates of the free stream and of the wing's position and motion, from the data."""
