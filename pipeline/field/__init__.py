"""One view's mean in the flow frame: turned, masked and surveyed."""
