"""Spare parts: a folder for each command, with its reader, maths, run and report."""
