"""Warnings about input that is valid but probably not what its author meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from instances.faults import Advice
from instances.presets.catalogue import Catalogue
from instances.presets.editions import NEWEST_EDITION, UNDATED_SECTION_KM
from instances.presets.irregularities import PEAK_PER_DEVIATION, judged
from instances.presets.regions import edition_of
from instances.presets.service_lives import year_new
from instances.resolving.km_ranges import rows_by_line
from instances.resolving.limits import BUDGET_HEADINGS, cash_text
from instances.resolving.lots import permitted
from instances.resolving.structures import covered_share
from instances.schema.instance_file import InstanceFile
from instances.schema.lot_values import PLAIN, is_year
from instances.tables.plausibility import lot_warnings
from models.track.geometry import BALLAST, DEVIATIONS, GEOMETRY, PEAKS
from models.track.life import JAPANESE_LIVES


def advise(file: InstanceFile, catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> list[str]:
    """`given` holds the lots' values before the presets were filled in, and `lots` those after."""
    offered = [name for name in catalogue.names if permitted(lots, name, catalogue).any()]
    return [
        *lot_warnings(given, lots["joints"] == "welded", file.lot_length_m / 1000),
        *_cheap_resets(catalogue, offered, lots),
        *_idle_lives(catalogue, given, lots),
        *_unused_by_edition(file, given),
        *_doubtful_years(file, given, lots),
        *_structures_off_the_line(file, lots),
        *_idle_hours(file, catalogue),
        *_idle_blocks(catalogue, lots),
        *_too_few_periods(file, lots),
        *_too_fast(file, given, lots),
        *_lone_deviations(file, given, lots),
        *_memory_and_worn_ballast(given, lots),
        *_scattered_lots(file, lots),
        *_long_lists(file),
    ]


def _cheap_resets(catalogue: Catalogue, offered: list[str], lots: pd.DataFrame) -> Iterator[str]:
    wearing = [name for name in catalogue.resetting(GEOMETRY.name) if catalogue[name].effect.tampings]
    wears = np.any([lots["tampings"].to_numpy() > 0, *(permitted(lots, name, catalogue) for name in wearing)], axis=0)
    for name in offered:
        work = catalogue[name]
        renews = BALLAST in work.effect.resets and bool((wears & permitted(lots, name, catalogue)).any())
        lives = [life for life in work.lives if catalogue.lives[life] and np.isfinite(lots[f"life_years.{life}"]).any()]
        value = renews * catalogue.ballast_price + sum(catalogue.lives[life] for life in lives)
        if work.cost_per_100m >= value * (1 - 1e-9):
            continue
        if not lives:
            yield Advice(
                f"{name} resets the ballast for less than a renewal costs, so a plan may choose it in the "
                "last years only to lower ballast_used. Check that its price includes the ballast.",
                f"{name} は道床交換より安い単価で道床を更新するため、ballast_used を下げる目的だけで"
                "最後の数年に選ばれるおそれがあります。単価に道床の費用が含まれているか確認してください。",
            )
        else:
            restored = " and ".join(dict.fromkeys([*[BALLAST] * renews, *lives]))
            yield Advice(
                f"{name} costs {cash_text(work.cost_per_100m)} for 100 m, but restores {restored} worth "
                f"{cash_text(value)}, so a plan may choose it in the last years only to lower assets_used. "
                "Check its price, and the value_per_100m of the lives.",
                f"{name} の100 m当たり単価は {cash_text(work.cost_per_100m)} ですが、回復する価値（{restored}）は "
                f"{cash_text(value)} です。assets_used を下げる目的だけで最後の数年に選ばれるおそれがあります。"
                "単価と、寿命の value_per_100m を確認してください。",
            )


def _idle_lives(catalogue: Catalogue, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    for life in catalogue.lives:
        if np.isfinite(lots[f"life_years.{life}"]).any():
            if not any(life in catalogue[name].lives for name in catalogue.names):
                yield Advice(
                    f"No work renews the life '{life}'. Name it in the resets of a work.",
                    f"寿命 '{life}' を更新する作業がありません。いずれかの作業の resets に加えてください。",
                )
        elif f"life_years.{life}" not in given:
            yield Advice(
                f"No lot has life_years for '{life}', so that life is not planned. Give it under defaults.",
                f"'{life}' の life_years を持つロットがないため、この寿命は計画されません。"
                "defaults に指定してください。",
            )


def _unused_by_edition(file: InstanceFile, given: pd.DataFrame) -> Iterator[str]:
    if edition_of(file).structures:
        return
    used = {
        "structures": any(line.structures for line in file.lines),
        "transitions": any(line.transitions for line in file.lines),
        "curve_blocks": file.curve_blocks,
        "structure": (given["structure"].notna() & (given["structure"] != PLAIN)).any(),
        **{key: given[key].notna().any() for key in given.columns if is_year(key)},
    }
    if keys := [key for key in used if used[key]]:
        yield Advice(
            f"Edition {file.presets} of the presets does not plan with these keys: {', '.join(keys)}. "
            f"Set presets to {NEWEST_EDITION} to use them.",
            f"既定値の第{file.presets}版は次の項目を計画に使いません：{', '.join(keys)}。"
            f"使うには presets を {NEWEST_EDITION} にしてください。",
        )


def _doubtful_years(file: InstanceFile, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    undated, future = {}, np.zeros(len(lots), dtype=bool)
    for life in edition_of(file).lives:
        years, used = year_new(given, life), given.get(f"life_used.{life}", np.nan)
        future |= years > file.start_year
        if count := (np.isnan(years) & np.isnan(used) & np.isfinite(lots[f"life_years.{life}"])).sum():
            undated[life] = count
    if undated:
        in_english = ", ".join(f"{life} on {count:,} of {len(lots):,} lots" for life, count in undated.items())
        in_japanese = "、".join(f"{JAPANESE_LIVES.get(life, life)} {count:,}" for life, count in undated.items())
        yield Advice(
            f"No year is known for {in_english}. Their ages are assumed, and differ every "
            f"{1000 * UNDATED_SECTION_KM:g} m, so the plan shows how much renewal to expect, but not where or when. "
            "Give year_laid, or year_renewed for each life.",
            f"敷設年が分からないロットがあります（{len(lots):,} ロット中、{in_japanese}）。"
            f"経年は {1000 * UNDATED_SECTION_KM:g} m ごとに変えて仮定しているため、交換の量の目安にはなりますが、"
            "場所と時期の根拠にはなりません。敷設年（year_laid）か交換年（year_renewed）を入力してください。",
        )
    if future.any():
        line, km = lots.loc[future, ["line", "km"]].iloc[0]
        yield Advice(
            f"The track on line {line} at km {km:g} is laid or renewed after the plan starts in {file.start_year}, "
            "and is taken as new. Correct the year, or give work that is still to come as a commitment.",
            f"線区 {line} の {km:g} km の軌道は、敷設年または交換年が計画の開始（{file.start_year}年）より後のため、"
            "新品として扱います。年を訂正するか、今後の工事は commitments に入力してください。",
        )


def _structures_off_the_line(file: InstanceFile, lots: pd.DataFrame) -> Iterator[str]:
    listing = [line for line in file.lines if line.structures or line.transitions]
    if not listing or not edition_of(file).structures:
        return
    rows, km, lot_km = rows_by_line(lots), lots["km"].to_numpy(), file.lot_length_m / 1000
    for line in listing:
        own = km[rows[line.id]]
        if not covered_share([*line.structures, *line.transitions], own, lot_km, lot_km).any():
            yield Advice(
                f"No structure or transition of line {line.id} lies on its lots, which run from km {own.min():g} to "
                f"{own.max() + lot_km:g}. Check their km, and the line's start_km.",
                f"線区 {line.id} の構造物と緩和曲線は、どれもロットの範囲（{own.min():g}～{own.max() + lot_km:g} km）に"
                "ありません。キロ程と線区の start_km を確認してください。",
            )


def _idle_hours(file: InstanceFile, catalogue: Catalogue) -> Iterator[str]:
    counted = {f"machines.{name}": machine.works for name, machine in file.machines.items()}
    if any(line.possession_hours is not None or line.possession_cost_per_hour for line in file.lines):
        counted["possession_hours and possession_cost_per_hour"] = catalogue.names
    for key, works in counted.items():
        if not any(catalogue[work].setup_hours or catalogue[work].hours_per_100m for work in works):
            yield Advice(
                f"{key} {'has' if key.startswith('machines.') else 'have'} no effect, "
                f"as none of the works takes any time. Give them hours_per_100m.",
                f"作業時間のある作業がないため、{key} は効きません。作業に hours_per_100m を指定してください。",
            )


def _idle_blocks(catalogue: Catalogue, lots: pd.DataFrame) -> Iterator[str]:
    if (lots["block"] != "").any() and not any(catalogue[name].whole_blocks for name in catalogue.names):
        yield Advice(
            "The lots' blocks have no effect, as no work has whole_blocks. Set it to true for tamping, for example.",
            "whole_blocks の作業がないため、一括施工区間（block）は効きません。つき固めなどで true にしてください。",
        )


def _first(lots: pd.DataFrame) -> str:
    return f"the first on line {lots['line'].iloc[0]} at km {lots['km'].iloc[0]:g}"


def _first_ja(lots: pd.DataFrame) -> str:
    return f"最初は線区 {lots['line'].iloc[0]} の {lots['km'].iloc[0]:g} km"


def _too_few_periods(file: InstanceFile, lots: pd.DataFrame) -> Iterator[str]:
    for name in ("level", *DEVIATIONS):
        after_a_period = lots[f"{name}_new_mm"] + lots[f"{name}_growth_mm"] / file.periods_per_year
        if len(fast := lots[after_a_period > lots[f"{name}_target_mm"]]):
            or_check = f", or check {name}_new_mm and {name}_growth_mm" * (name in DEVIATIONS)
            yield Advice(
                f"{len(fast):,} lots pass their {name} target within one period even on new ballast, {_first(fast)}. "
                f"Raise periods_per_year{or_check}.",
                f"{len(fast):,} ロットは、新しい道床でも1期のうちに {name} の目標値を超えます（{_first_ja(fast)}）。"
                f"periods_per_year を増やすか、{name}_new_mm と {name}_growth_mm を確認してください。",
            )
            break
    if len(fast := lots[lots["roughness_growth"] > file.periods_per_year]):
        yield Advice(
            f"{len(fast):,} lots need grinding more than once a period, {_first(fast)}. "
            "Raise periods_per_year, or give their roughness_growth.",
            f"{len(fast):,} ロットは、1期に2回以上のレール削正が必要です（{_first_ja(fast)}）。"
            "periods_per_year を増やすか、roughness_growth を指定してください。",
        )


def _too_fast(file: InstanceFile, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    fastest = edition_of(file).fastest_kmh
    if len(fast := lots[(lots["speed_kmh"] > fastest) & given["level_limit_mm"].isna()]):
        yield Advice(
            f"The limits of the region '{file.region}' end at {fastest:g} km/h, but {len(fast):,} lots are faster, "
            f"{_first(fast)}. They have those for {fastest:g} km/h. Give their own targets and limits.",
            f"地域 '{file.region}' の限度値は {fastest:g} km/h までですが、{len(fast):,} ロットはそれより高速です"
            f"（{_first_ja(fast)}）。{fastest:g} km/h の値を使います。目標値と限度値を指定してください。",
        )


def _lone_deviations(file: InstanceFile, given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    """Where a region plans by standard deviations, the peaks follow them, so none of this applies."""
    for peak, name in zip(PEAKS, DEVIATIONS, strict=False) if not edition_of(file).new_deviations else ():
        measured = given[f"{name}_mm"] > 0
        if len(idle := lots[measured & ~judged(lots, name) & given[f"{peak}_mm"].isna()]):
            yield Advice(
                f"{len(idle):,} lots give {name}_mm, but it has no target there, so it does not affect the plan; "
                f"{_first(idle)}. Give {name}_target_mm or {peak}_mm, or set region to europe.",
                f"{len(idle):,} ロットに {name}_mm がありますが、目標値がないため計画に影響しません"
                f"（{_first_ja(idle)}）。{name}_target_mm か {peak}_mm を指定するか、region を europe にしてください。",
            )
        if missing := [
            key for key in (f"{name}_growth_mm", f"{name}_new_mm") if given[key][judged(lots, name)].isna().any()
        ]:
            yield Advice(
                f"{name} has a target or a limit, but not every lot gives {' and '.join(missing)}. The peak's value, "
                f"divided by {PEAK_PER_DEVIATION:g}, stands in. Give your own, or set region to europe.",
                f"{name} に目標値か限度値がありますが、{'、'.join(missing)} のないロットがあります。最大値を "
                f"{PEAK_PER_DEVIATION:g} で割った値で代用します。値を指定するか、region を europe にしてください。",
            )


def _memory_and_worn_ballast(given: pd.DataFrame, lots: pd.DataFrame) -> Iterator[str]:
    if len(both := lots[(lots["tamping_memory"] > 0) & (lots["worn_factor"] > 1) & given["worn_factor"].isna()]):
        yield Advice(
            f"{len(both):,} lots have a tamping_memory and the preset worn_factor of {both['worn_factor'].iloc[0]:g}. "
            "Both make each tamping leave rougher track, so that may count twice, and solving is slower. "
            "Set worn_factor to 1, or give it to keep both.",
            f"{len(both):,} ロットに tamping_memory と既定の worn_factor の両方があります。どちらもつき固めの仕上りを"
            "悪くするため二重に数えるおそれがあり、計算も遅くなります。worn_factor を 1 にするか、明示してください。",
        )


def _scattered_lots(file: InstanceFile, lots: pd.DataFrame) -> Iterator[str]:
    counts = lots.groupby("line", sort=False)["stretch"].agg(["nunique", "size"])
    for line in counts.index[(counts["nunique"] > 2) & (counts["nunique"] > 0.8 * counts["size"])]:
        yield Advice(
            f"On line {line} few lots are {file.lot_length_m:g} m from the next, so few can share a run. "
            "Check lot_length_m, that km is in kilometres, and that the lots are in order.",
            f"線区 {line} では、隣と {file.lot_length_m:g} m 間隔で並ぶロットが少なく、続けて施工できません。"
            "lot_length_m、キロ程の単位（km）、ロットの順序を確認してください。",
        )


def _long_lists(file: InstanceFile) -> Iterator[str]:
    limits = {f"budget.{heading}": getattr(file.budget, heading) for heading in BUDGET_HEADINGS}
    for line in file.lines:
        limits |= {f"budget.{one} of line {line.id}": getattr(line.budget, one) for one in BUDGET_HEADINGS}
    limits |= {f"capacity_km.{work}": yearly for work, yearly in file.capacity_km.items()}
    limits |= {f"machines.{name}.hours": machine.hours for name, machine in file.machines.items()}
    limits |= {f"possession_hours of line {line.id}": line.possession_hours for line in file.lines}
    for key, yearly in limits.items():
        if isinstance(yearly, list) and len(yearly) > file.planned_years:
            yield Advice(
                f"{key} lists {len(yearly)} years, but only {file.planned_years} are planned. The rest are unused.",
                f"{key} は {len(yearly)} 年分ありますが、計画は {file.planned_years} 年です。残りは使いません。",
            )
