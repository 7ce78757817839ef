"""Readers and checks for the tables that several parts commands take."""
