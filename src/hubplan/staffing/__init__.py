"""The cost of a team, and the search for the cheapest one."""
