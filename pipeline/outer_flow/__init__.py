"""The irrotational part of a field, and the potential flow fitted to it: the outer-flow fit."""
