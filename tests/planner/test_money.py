import io
import math

import openpyxl
import pytest

from planner.cli.output import SPELL_OUT
from planner.money import money, money_unit
from tests.cases import tiny_document


@pytest.mark.parametrize(
    ("amount", "currency", "english", "japanese"),
    [
        (1_481_234, "EUR", "€1.48M", "148万ユーロ"),
        (820_400, "USD", "$820k", "82万ドル"),
        (6.364e8, "JPY", "¥636M", "6.36億円"),
        (4.1116e9, "yen", "¥4,112M", "41.1億円"),
        (1.13e10, "euros", "€11.3bn", "113億ユーロ"),
        (5e6, "円", "¥5M", "500万円"),
        (999_700, "GBP", "£1M", "100万ポンド"),
        (9_420, "EUR", "€9,420", "9,420ユーロ"),
        (-72_400, "EUR", "-€72.4k", "-7.24万ユーロ"),
        (-0.0001, "EUR", "€0", "0ユーロ"),
        (12.04e6, "SEK", "SEK 12M", "1,204万SEK"),
        (41_112.3, "million JPY", "41,112 million JPY", "41,112 million JPY"),
        (0.15, "MJPY", "0.15 MJPY", "0.15 MJPY"),
        (63_600, "百万円", "63,600 百万円", "63,600百万円"),
    ],
)
def test_an_amount_reads_as_people_write_it(amount, currency, english, japanese):
    assert (money(amount, currency), money(amount, currency, "ja")) == (english, japanese)


def test_one_unit_serves_a_row_and_a_column():
    unit = money_unit(14.8e6, "EUR")
    assert [unit.text(amount) for amount in (14.8e6, 423e3, 14e3, 3e3)] == ["€14.8M", "€0.42M", "€0.014M", "€3,000"]
    assert (unit.label, [unit.figure(amount) for amount in (14.8e6, 2e6)]) == ("€ million", ["14.8", "2.0"])


def test_a_budget_can_be_rounded_up_and_a_bound_down():
    unit = money_unit(1e6, "EUR")
    assert [unit.text(1.481e6, math.ceil), unit.text(1.489e6, math.floor)] == ["€1.49M", "€1.48M"]
    assert unit.text(1.1e6, math.ceil) == "€1.1M"


@pytest.mark.parametrize(("encoding", "text"), [("ascii", "EUR 5M, JPY million, ?"), ("cp437", "EUR 5M, ¥ million, ?")])
def test_a_terminal_that_lacks_a_sign_gets_the_code(encoding, text):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, SPELL_OUT, write_through=True)
    stream.write("€5M, ¥ million, 線")
    assert stream.buffer.getvalue().decode(encoding) == text


@pytest.mark.slow
@pytest.mark.parametrize(("lang", "title"), [("en", "Do not use these costs"), ("ja", "この金額は使えません")])
@pytest.mark.parametrize("rate", [None, 0.006])
def test_wrong_money_is_warned_of_before_any_cost(cli, write, tmp_path, lang, title, rate):
    paths = write("i.json", tiny_document(currency="EUR", exchange_rate=rate)), write("p.json", {"works": []})
    for name in ("r.html", "r.xlsx"):
        cli("report", *paths, "-o", name, "--lang", lang, "--no-baseline")
    page = (tmp_path / "r.html").read_text(encoding="utf-8").partition('id="finding-cost"')[0]
    top = str([cell.value for (cell,) in openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]["A1:A5"]])
    reason = {"en": "built-in amounts in yen", "ja": "既定の金額は JPY のまま"}[lang]
    for text in (page, top):
        assert (title in text, reason in text) == (rate is None,) * 2
    assert ("wrong money" in cli("evaluate", *paths).out.splitlines()[1]) == (rate is None)
