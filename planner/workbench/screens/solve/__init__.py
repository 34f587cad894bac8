"""Solve, with the live cost, bound and gap."""
