"""The one evaluator: it prices any plan and lists the rules that it breaks.

It follows each lot through time with the formulas of `models`, and shares nothing with the solvers.
"""
