"""Circulation on rectangles: choosing them, integrating, and judging the result."""
