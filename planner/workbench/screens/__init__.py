"""A folder for each screen: `routes.py`, `screen.js`, `screen.css`, `en.toml` and `ja.toml`."""

SCREENS = ("start", "settings", "solve", "plan", "scenarios", "export")  # in the order of the navigation
