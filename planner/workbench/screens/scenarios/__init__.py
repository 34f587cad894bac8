"""Plans under other budgets, kept and compared."""
