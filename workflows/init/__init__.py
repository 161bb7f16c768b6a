"""`groundeffect init`: a first campaign file, from a folder's names and a few of its fields."""
