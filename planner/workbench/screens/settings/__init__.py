"""The instance's settings, as forms that follow from its schema."""
