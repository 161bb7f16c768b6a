"""What the rig's tolerances and the repeats add to a measurement's errors and flags."""
