"""The irrotational flow outside the layers, fitted to the measured vectors."""
