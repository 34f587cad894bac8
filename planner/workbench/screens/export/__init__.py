"""Saving the project, and writing its reports and lists."""
