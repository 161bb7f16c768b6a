"""The one form of a velocity field, and the steps that every reader takes to reach it."""
