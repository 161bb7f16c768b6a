"""Parse text files, whatever their encoding, delimiter and decimal mark. Format lists of words."""
