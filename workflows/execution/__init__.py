"""How work is run: the scheduler, the cache of mean fields, and safe output."""
