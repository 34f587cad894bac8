"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import json
import re
import shlex
from pathlib import Path

import pytest

import planner
from docs import generate
from tests.haste import little_tuning  # noqa: F401

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
}
BLOCK = re.compile(r"^```(sh|python|json|(?:csv|toml|text) title=\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}


def arguments_of(script):
    """Each `planner` command, as a shell would pass it. Installing and testing are CI's part."""
    for command in re.split(r"\n|&&", script.replace("\\\n", " ")):
        if (words := shlex.split(command, comments=True)) and words[0] not in ("pip", "pytest"):
            assert words[0] == "planner", command
            yield [str(path) for word in words[1:] for path in (sorted(Path().glob(word)) if "*" in word else [word])]


def words_of(text):
    """Figures, and so the widths and the dashes of tables, may differ from one processor to another."""
    return re.sub(r"[^A-Za-z]+", " ", text).strip()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if BLOCK.search(text)])
def test_examples_run(name, cli):
    names, result = {}, None
    for language, code in BLOCK.findall(TEXTS[name]):
        if language == "python":
            exec(code, names)
        elif language.startswith(("csv", "toml")):
            Path(language.split('"')[1]).write_text(code, encoding="utf-8")
        elif language.startswith("text"):
            assert [line for line in code.splitlines() if words_of(line) not in words_of(result.out)] == []
        elif language == "json":
            document = json.loads(code)
            if "lines" in document:
                assert len(planner.load(document).lots)
            else:
                assert planner.evaluate(
                    planner.load({"start_year": 2027, "lines": [{"id": "A", "length_km": 13}]}), document
                ).valid
        else:
            for arguments in arguments_of(code):
                quick = ["--iterations", "60"] * ("--time-limit" in arguments)
                result = cli(*arguments, *quick)
                assert result.status == 0, f"{arguments}: {result.err}"


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[name]):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    others = ("README.md", "CONTRIBUTING.md")
    assert [name for name in PAGES if name not in others and f"docs/{name}" not in TEXTS["README.md"]] == []


def test_generated_pages_are_current():
    stale = [page.name for page, text in generate.pages().items() if text != TEXTS[page.name]]
    assert stale == [], "run: python -m docs.generate"
