"""What to buy before a shutdown, when only inspection shows which parts are needed."""
