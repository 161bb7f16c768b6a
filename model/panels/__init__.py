"""Any section between one or two walls, as a vortex sheet with its images."""
