"""The planned team in money, by month and by budget year."""
