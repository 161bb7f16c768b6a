"""From a case's frames to its mean field in the flow frame."""
