"""The same problem at line scale: Lagrangian decomposition for the bound, local search for the plan.

docs/solver.md explains the method.
"""
