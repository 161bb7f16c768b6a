"""Text files, whatever their encoding, delimiter and decimal mark."""
