import re

import httpx
import pytest

from planner.workbench.screens import SCREENS
from planner.workbench.words import LANGUAGES, phrases


@pytest.mark.parametrize("screen", SCREENS)
def test_both_languages_have_the_same_phrases_and_blanks(screen):
    english, japanese = (
        {
            key: set(re.findall(r"\{\w+\}", text))
            for key, text in phrases(lang, screen).items()
            if not key.endswith("_one")
        }
        for lang in LANGUAGES
    )
    assert english == japanese


def test_the_language_is_the_browsers_until_one_is_chosen(client):
    def language(**headers):
        page = httpx.get(client.server.address, headers=headers, trust_env=False).text
        return re.search('<html lang="(..)"', page)[1]

    preferred = {"Accept-Language": "fr, ja-JP;q=0.8, en;q=0.5"}
    assert [language(), language(**preferred), language(**preferred, Cookie="planner_lang=en")] == ["en", "ja", "en"]
