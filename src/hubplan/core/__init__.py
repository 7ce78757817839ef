"""What every package shares: errors, array types, periods, phrasing, and safe writing."""
