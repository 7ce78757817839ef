"""What hubplan may have misunderstood, with the decision under both readings."""
