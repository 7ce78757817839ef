"""One site's work, and the processes that do it."""
