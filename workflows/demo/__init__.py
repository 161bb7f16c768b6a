"""A synthetic campaign with a known answer."""
