"""From the flow fields of a case and its baseline to their quantities."""
