"""Each part on its own: the lowest level that covers its demand in a lead time."""
