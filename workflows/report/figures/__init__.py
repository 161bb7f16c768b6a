"""Figures for a paper, and their previews for the report."""
