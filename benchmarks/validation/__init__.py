"""What writes docs/validation.md."""
