"""One module for each whole job that a user can ask for."""
