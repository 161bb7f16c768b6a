"""The exit statuses."""

SUCCESS = 0
SOME_FAILED = 1
NOTHING_RAN = 2
# As a shell reports a signal: 128 and its number.
INTERRUPTED = 130
PIPE_CLOSED = 141
