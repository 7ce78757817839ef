"""From one site's forecast to its decision: adjustments, prices, alerts and reviews."""
