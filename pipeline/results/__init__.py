"""From the records of the cases to one labelled Dataset."""
