"""Blocks, figures, HTML and Excel, with no knowledge of the subject."""
