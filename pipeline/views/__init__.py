"""Several cameras or laser passes that together show one run."""
