"""From rows of an export to minutes per site, month and flow."""
