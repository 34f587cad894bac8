from benchmarks.validation import assumed, edition_2, regions
from benchmarks.validation.__main__ import PAGE
from instances.presets import editions, irregularities
from instances.presets import lot_presets as presets
from models import assumptions


def test_every_assumption_is_listed_once():
    constants = {
        name for module in (assumptions, presets) for name in vars(module) if name.isupper() and name[0] != "_"
    }
    constants |= {name for name, value in vars(editions).items() if isinstance(value, float)}
    constants |= {name for name, value in vars(irregularities).items() if isinstance(value, float) and name[0] != "_"}
    listed = [name for _, _, names, _ in assumed.CONSTANTS + edition_2.CONSTANTS for name in names.split()]
    assert len(listed) == len(set(listed))
    assert constants - set(listed) == {
        "CLASSES",
        "COMMON",
        "IMPROVEMENTS",
        "MONEY_KEYS",
        "NO_EFFECT",
        "WELDINGS",
        "YEAR_BUILT",
        "BALLAST",
        "DEVIATIONS",
    }
    assert sorted(assumed.lot_keys()) == sorted(presets.COMMON)


def test_the_page_shows_todays_values():
    page = PAGE.read_text(encoding="utf-8")
    assert all(part.section() in page for part in (assumed, edition_2, regions)), "Run: python -m benchmarks.validation"
