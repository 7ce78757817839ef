"""The decision in words, and the record that is kept when it is published."""
