"""Measurements beside other tools. They import hubplan; hubplan never imports them."""
