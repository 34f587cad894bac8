"""Editing the plan on its chart, and planning the rest again."""
