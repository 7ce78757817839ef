"""From the sheets of exports to dated records."""
