"""Run the steps of a job in parallel, cache their values, and replace the output safely."""
