"""The rig as the data show it, to be set beside what the campaign declares."""
