"""Circulation of a wing near a wall from PIV, beside the exact potential flow."""
