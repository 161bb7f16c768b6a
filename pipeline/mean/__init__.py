"""From a case's frames to their mean, in the files' own axes."""
