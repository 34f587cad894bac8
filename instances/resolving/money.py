"""Faults and warnings about the money in which an instance's amounts are."""

from collections.abc import Iterator

import pandas as pd

from instances.faults import Advice, Fault
from instances.presets.catalogue import AMOUNTS, GUARD, Catalogue
from instances.presets.lot_presets import MONEY_KEYS
from instances.resolving.lots import permitted
from instances.schema.instance_file import REGION_CURRENCIES, InstanceFile

_NAMES = {"JPY": "yen", "EUR": "euros", "USD": "US dollars"}
_SPELLINGS = {"JPY": "YEN 円 ¥ ￥ 日本円", "EUR": "EURO EUROS €", "USD": "$ US$"}
# Roughly what one euro buys. They convert nothing: they only reveal a rate that is upside down or far out.
_PER_EURO = {
    **{"EUR": 1, "USD": 1.1, "JPY": 160, "GBP": 0.85, "CHF": 0.95, "SEK": 11, "NOK": 11, "DKK": 7.5, "PLN": 4.3},
    **{"CZK": 25, "HUF": 400, "RON": 5, "CAD": 1.5, "AUD": 1.7, "MXN": 20, "CNY": 8, "TWD": 35, "KRW": 1500},
}
_DOUBTFUL_FACTOR = 3.0


def currency_code(currency: str) -> str:
    """The ISO code of a region's money, however it is spelled. Any other name stays, in capitals."""
    name = currency.strip().upper()
    return next((code for code, others in _SPELLINGS.items() if name in others.split()), name)


def rate_faults(file: InstanceFile, source: str) -> list[Fault]:
    own = REGION_CURRENCIES[file.region]
    if file.exchange_rate in (None, 1) or currency_code(file.currency) != own:
        return []
    problem = f"exchange_rate is {file.exchange_rate:g}, but the currency is {own}, which the presets are in already"
    return [Fault(source, problem, "Give the currency that the rate converts to, or remove exchange_rate")]


def money_warnings(file: InstanceFile, catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> list[str]:
    """`given` holds the lots' values before the presets were filled in, and `lots` those after."""
    own, code = REGION_CURRENCIES[file.region], currency_code(file.currency)
    if code == own or not (kept := list(_preset_amounts(file, catalogue, given, lots))):
        return []
    if file.exchange_rate is not None:
        return list(_doubtful_rate(file.exchange_rate, own, code))
    remedy = f"Set exchange_rate to the {file.currency} that 1 {own} buys"
    if region := next((region for region, money in REGION_CURRENCIES.items() if money == code), None):
        remedy += f", or set region to {region}" + " and presets to 2" * (file.presets == 1)
    return [
        Advice(
            f"The currency is {file.currency}, but these keep built-in amounts in {_NAMES[own]}: {', '.join(kept)}. "
            f"So the costs and the plan are wrong. {remedy}, or give each amount in {file.currency}.",
            f"通貨は {file.currency} ですが、次の既定の金額は {own} のままです：{', '.join(kept)}。"
            f"費用も計画も正しくありません。exchange_rate に 1 {own} 当たりの額を指定するか、"
            "各金額を入力してください。",
        )
    ]


def _doubtful_rate(rate: float, own: str, code: str) -> Iterator[str]:
    if code in _PER_EURO:
        usual = _PER_EURO[code] / _PER_EURO[own]
        if not 1 / _DOUBTFUL_FACTOR < rate / usual < _DOUBTFUL_FACTOR:
            yield Advice(
                f"exchange_rate is {rate:g}, but 1 {own} buys roughly {float(f'{usual:.2g}'):g} {code}, so every "
                f"built-in amount is probably wrong. Set it to the {code} that 1 {own} buys.",
                f"exchange_rate は {rate:g} ですが、1 {own} はおよそ {float(f'{usual:.2g}'):g} {code} です。"
                f"既定の金額がすべて誤っているおそれがあります。1 {own} 当たりの {code} の額を指定してください。",
            )


def _preset_amounts(file: InstanceFile, catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    """The keys, works and lives that a plan may use, and that have an amount which the file does not give."""
    yield from (key for key in MONEY_KEYS if given[key].isna().any())
    entries = file.works.given() | {name: entry.given() for name, entry in file.improvements.items()}
    for name in catalogue.names:
        useful = permitted(lots, name, catalogue) & (name != GUARD or lots["seismic_loss"].to_numpy() > 0)
        left = (key for key in AMOUNTS if key not in entries.get(name, {}))
        if useful.any() and any(getattr(catalogue[name], key, 0) for key in left):
            yield name
    valued = {life for life, entry in file.lives.items() if entry.value_per_100m is not None}
    yield from (f"lives.{life}" for life, value in catalogue.lives.items() if value and life not in valued)
