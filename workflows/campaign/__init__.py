"""The campaign file: its settings, and the cases that it names."""
