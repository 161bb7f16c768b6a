"""From the phases of a moving wing to its circulation and loads through the cycle."""
