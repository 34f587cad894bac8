"""A folder for each screen: `routes.py`, `screen.js`, `screen.css`, `en.toml` and `ja.toml`."""

from pathlib import Path

# In the order of the navigation.
SCREENS = ("start", "settings", "solve", "plan", "scenarios", "export")
SCREENS = tuple(name for name in SCREENS if (Path(__file__).parent / name / "routes.py").exists())  # type: ignore[assignment]
