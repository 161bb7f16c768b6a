"""The paper's exact solutions: the prime function, the maps, the potentials and the four wings."""
