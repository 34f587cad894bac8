"""Questions about plans: how much better, what if, why, what moved, and how sure."""
