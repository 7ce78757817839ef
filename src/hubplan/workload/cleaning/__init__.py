"""From dated records to each site's months."""
