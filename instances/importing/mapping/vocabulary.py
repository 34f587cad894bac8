"""The headers that railways use, in English and Japanese, with some French and German."""

import re

from instances.schema.lot_values import LOT_FIELDS
from instances.tables.text import folded, name_key

Aliases = dict[str, tuple[str, ...]]

GEOMETRY = ("level", "alignment", "twist")
WORK_BLOCK = "work_block"  # gives the lots' `block`: in a register, "block" usually means a signalling section


_POSITION = "km chainage mileage milepost"


def words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _japanese(*names: str) -> tuple[str, ...]:
    return tuple(name + ending for name in names for ending in ("", "変位", "狂い"))


def _years(nouns: str, japanese: str) -> tuple[str, ...]:
    """Headers for the year in which something was laid or renewed."""
    english = _ends(nouns, "year date laid installed renewed year_laid date_laid renewal_year installation_year")
    events = [event + when for event in words("敷設 交換 更換") for when in words("年 年度 年月 年月日")]
    return english + tuple(noun + event for noun in words(japanese) for event in events)


def _ends(nouns: str, ends: str) -> tuple[str, ...]:
    return tuple(name for noun in words(nouns) for end in words(ends) for name in (noun + end, end + noun))


LINE: Aliases = {
    "line": words("line_id line_code route route_id elr 線名 路線 路線名 線区 code_ligne strecke"),
    "track": words("track_id 線別 上下 上下別 voie gleis"),
}
RANGE: Aliases = {
    "from_km": words("from start start_km km_from km_start begin 起点 始点 起点キロ程 始点キロ程 開始キロ程 pkd von"),
    "to_km": words("to end end_km km_to km_end 終点 終点キロ程 終了キロ程 pkf bis"),
    "length_m": words("延長 longueur länge"),
    **dict.fromkeys(("from_offset_m", "to_offset_m"), ()),
}
# Where chainage stands in two columns, the second holds the metres, yards, chains or feet past the first.
OFFSETS = {"km": "metres", "from_km": "from_offset_m", "to_km": "to_offset_m"}
_DATE = words("day datum 日付 年月日")

CHANNELS: Aliases = {
    "level": words("level longitudinal_level top surface profile vertical längshöhe nivellement") + _japanese("高低"),
    "alignment": words("alignment align lateral versine dressage") + _japanese("通り", "通"),
    "twist": words("twist warp verwindung gauche") + _japanese("平面性"),
    "gauge": words("gauge gage track_gauge gauge_deviation spurweite écartement") + _japanese("軌間"),
    "cross_level": words("cross_level xlevel cant superelevation") + _japanese("水準"),
}
_SIDES: Aliases = {"left": words("left l links 左"), "right": words("right r rechts 右")}
_STATISTICS: Aliases = {
    "peak": words("peak max maximum 最大 最大値"),
    "sd": words("sd std stdev sigma σ standard_deviation 標準偏差"),
    "mean": words("mean average avg 平均 平均値"),
}
# The band of EN 13848, and the chords and bases, that measure the same short waves. Longer ones are not read.
_SHORT_WAVES = r"d1|(?:[1-9]|[12]\d|3[0-5])m弦?|(?:11|31|62)ft"
_ABBREVIATIONS = {"ll": "level", "al": "alignment", "cl": "crosslevel"}  # only as words of their own
_MEANINGS = {
    name_key(word): meaning for group in (CHANNELS, _SIDES, _STATISTICS) for meaning in group for word in group[meaning]
}
_PART = re.compile("|".join([*sorted(_MEANINGS, key=len, reverse=True), _SHORT_WAVES]))

MEASURES: Aliases = {
    f"{channel}{side}{statistic}_mm": ()
    for channel in CHANNELS
    for side in (("", "_left", "_right") if channel in ("level", "alignment") else ("",))
    for statistic in ("", "_sd", *(["_mean"] if channel == "gauge" else []))
} | {f"{channel}_mm": names for channel, names in CHANNELS.items()}

# Lot values that a recording does not measure.
ASSETS: Aliases = {key: () for key in LOT_FIELDS if key not in (*MEASURES, "km", "block", "structure")} | {
    "radius_m": words("curve_radius r 半径 曲線半径 rayon"),
    "cant_mm": words("superelevation カント dévers überhöhung"),
    "slack_mm": words("gauge_widening_design スラック"),
    "sleeper": words("sleepers sleeper_type tie ties まくらぎ マクラギ 枕木 まくらぎ種別"),
    "rail_kg": words("rail_weight rail_type rail_section レール レール種別 レール重量"),
    "joints": words("joint rail_joints 継目"),
    "speed_kmh": words("line_speed max_speed speed_limit v_max 速度 最高速度 vitesse"),
    "tonnage_mgt": words("traffic mgt annual_tonnage 通過トン数 通トン"),
    "class": words("line_class"),
    WORK_BLOCK: (),
    **dict.fromkeys(("year_renewed.rail", "year_renewed.sleepers", "year_renewed.ballast"), ()),
}
STATIONS: Aliases = {"from_station": words("起点駅"), "to_station": words("終点駅")}
# These count only where no header above gives their column, and then the first of them does.
SECOND_CHOICES: Aliases = {
    "line": words("line_name"),
    "km": words("post km_post miles mile mileage"),
    "metres": words("meters metre meter m yards yds chains feet ft"),
    "from_km": (*_ends(_POSITION, "from start begin von"), "l_m_from"),
    "to_km": (*_ends(_POSITION, "to end bis"), "l_m_to"),
    "length_m": words("laenge shape_len"),
    "radius_m": words("curvature degree_of_curve"),
    "sleeper": words("tie_type schwellen traverses"),
    "rail_kg": words("rail_profile schienenform"),
    "joints": words("jointed 継目種別 cwr lwr welded welded_rail ロングレール lrs"),
    "speed_kmh": words("geschwindigkeit"),
    "tonnage_mgt": words("mgt_per_year emgtpa 年間通過トン数 年間通トン"),
    "year_laid": _ends("year date", "laid installed installation install")
    + words(
        "laid installed track_year year_of_installation 敷設年 敷設年度 敷設年月 敷設年月日 einbaujahr année_de_pose"
    ),
    "year_renewed.rail": _years("rail rails", "レール"),
    "year_renewed.sleepers": _years("sleeper sleepers tie ties", "まくらぎ マクラギ 枕木"),
    "year_renewed.ballast": _years("ballast", "道床"),
    "date": _ends("date", "run recording measurement inspection survey test")
    + words("recorded completed messdatum 測定年月日 検査日"),
}
# Likewise, in a table with a radius. A curve runs from BTC to ETC, and its circular part from BCC to ECC.
CURVES: Aliases = {
    "from_km": words("btc ts 緩和曲線始点"),
    "to_km": words("etc st 緩和曲線終点"),
    "circle_from_km": words("bcc sc bc 円曲線始点"),
    "circle_to_km": words("ecc cs ec 円曲線終点"),
    "transition_m": words("transition_length tcl 緩和曲線長"),
}
STRUCTURES: Aliases = {"structure": words("structure_type 構造物 構造物種別 bauwerk ouvrage"), "name": ()}
DEFECTS: Aliases = {"defect": words("defect_type exception_type"), "size_mm": words("defect_size")}
# Headers that could mean anything. They count only where the table's cells bear them out.
VAGUE: Aliases = {
    "structure": words("type kind asset asset_type 種別 種類"),
    "name": words("name asset_name 名称 libellé"),
    "defect": words("type kind parameter exception channel 種別 項目"),
    "size_mm": words("size value amplitude magnitude 値 測定値 変位量"),
}

RECORDING: Aliases = (
    LINE
    | RANGE
    | MEASURES
    | DEFECTS
    | {key: aliases for key, aliases in ASSETS.items() if key != "cant_mm"}
    | {
        "km": words("chainage kilometre kilometer kilometrage position distance location kp pk キロ程 キロ 位置"),
        "metres": (),
        "date": _DATE + words("run_date recording_date measured measurement_date timestamp 検測日 測定日 検測年月日"),
    }
)
REGISTER: Aliases = dict.fromkeys(CURVES, ()) | LINE | RANGE | STATIONS | STRUCTURES | ASSETS
HISTORY: Aliases = (
    LINE
    | RANGE
    | {
        "date": _DATE + words("work_date year 施工日 作業日 施工年月日 年度"),
        "work": words("work_type type activity kind 作業 作業種別 工種"),
    }
)
DEMAND: Aliases = {
    "from_station": words("from origin 発駅 乗車駅"),
    "to_station": words("to destination 着駅 降車駅"),
    "passengers_per_day": words("passengers daily_passengers demand trips 人数 輸送人員"),
}


def measure_named(text: str) -> str | None:
    """The measure that a name gives, in any order of its words: `level_left_sd_mm` for `SD LL D1 left`."""
    meanings = _meanings(text)
    if meanings is None:
        return None
    parts = [[meaning for meaning in meanings if meaning in group] for group in (CHANNELS, _SIDES, _STATISTICS)]
    name = "_".join(part for group in parts for part in dict.fromkeys(group) if part != "peak") + "_mm"
    return name if name in MEASURES else None


def is_qualifier(text: str) -> bool:
    """Whether some words in brackets, such as `left` or `D1`, describe a measure."""
    return bool(name_key(text)) and _meanings(text) is not None


def channels_mentioned(header: str) -> list[str]:
    """The channels of which a header has a word, whatever else it says."""
    own = {_ABBREVIATIONS.get(word, name_key(word)) for word in _words_of(header)}
    key = name_key(header)
    return [
        channel
        for channel, names in CHANNELS.items()
        if any(name in own or (name in key and (len(name) > 4 or name[1:] > "~")) for name in map(name_key, names))
    ]


def _words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def _meanings(text: str) -> list[str] | None:
    """What each part of a name means. None if any part is unknown."""
    key = name_key("".join(_ABBREVIATIONS.get(word, word) for word in _words_of(text)))
    parts = _PART.findall(key)
    return [_MEANINGS.get(part, "") for part in parts] if "".join(parts) == key else None
