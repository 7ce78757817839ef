"""Stock levels for spare parts, and what they would have achieved on later demand."""
