"""A thick section with its boundary layers, its wake and the layers of fixed walls."""
