"""From a forecast of days to the plan for the coming weeks."""
