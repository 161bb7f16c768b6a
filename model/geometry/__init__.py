"""Sections of unit chord, the files that describe them, and where they lie in the flow."""
