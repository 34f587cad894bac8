"""The headers and words that railways use, in English and Japanese, with some French and German."""

from instances.lot_values import LOT_FIELDS

Aliases = dict[str, tuple[str, ...]]

GEOMETRY = ("level", "alignment", "twist")
SIDES = {"left": ("left", "l", "左"), "right": ("right", "r", "右")}


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _qualified(names: tuple[str, ...], qualifiers: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(joined for name in names for word in qualifiers for joined in (name + word, word + name))


def _japanese(*names: str) -> tuple[str, ...]:
    return tuple(name + ending for name in names for ending in ("", "変位", "狂い"))


LINE: Aliases = {
    "line": _words("line_id line_code route route_id elr 線名 路線 路線名 線区 code_ligne strecke"),
    "track": _words("track_id 線別 上下 上下別 voie gleis"),
}
RANGE: Aliases = {
    "from_km": _words("from start start_km km_from km_start begin 起点 始点 起点キロ程 始点キロ程 開始キロ程 pkd von"),
    "to_km": _words("to end end_km km_to km_end 終点 終点キロ程 終了キロ程 pkf bis"),
    "length_m": _words("延長 longueur länge"),
}
_DATE = _words("day datum 日付 年月日")
_KM = _words("chainage kilometre kilometer kilometrage position distance location kp pk キロ程 キロ 位置")

CHANNELS: Aliases = {
    "level": _words("level longitudinal_level top surface profile vertical längshöhe nivellement") + _japanese("高低"),
    "alignment": _words("alignment align lateral versine dressage") + _japanese("通り", "通"),
    "twist": _words("twist warp verwindung gauche") + _japanese("平面性"),
    "gauge": _words("gauge gage track_gauge gauge_deviation spurweite écartement") + _japanese("軌間"),
    "cross_level": _words("cross_level xlevel cant superelevation") + _japanese("水準"),
}
_PEAK, _SIGMA = _words("peak max maximum 最大 最大値"), _words("sd std stdev sigma σ standard_deviation 標準偏差")
MEASURES: Aliases = {}
for _name, _names in CHANNELS.items():
    MEASURES[f"{_name}_mm"] = _names + _qualified(_names, _PEAK)
    MEASURES[f"{_name}_sd_mm"] = _qualified(_names, _SIGMA)
    for _side, _sides in SIDES.items() if _name in ("level", "alignment") else ():
        _rail = _qualified(_names, _sides)
        MEASURES[f"{_name}_{_side}_mm"] = _rail + _qualified(_rail, _PEAK)
        MEASURES[f"{_name}_{_side}_sd_mm"] = _qualified(_rail, _SIGMA)

# Lot values that a recording does not measure.
ASSETS: Aliases = {key: () for key in LOT_FIELDS if key not in (*MEASURES, "km")} | {
    "radius_m": _words("curve_radius r 半径 曲線半径 rayon"),
    "cant_mm": _words("superelevation カント dévers überhöhung"),
    "slack_mm": _words("gauge_widening_design スラック"),
    "sleeper": _words("sleepers sleeper_type tie ties まくらぎ マクラギ 枕木 まくらぎ種別"),
    "rail_kg": _words("rail_weight rail_type rail_section レール レール種別 レール重量"),
    "joints": _words("joint rail_joints 継目"),
    "speed_kmh": _words("line_speed max_speed speed_limit v_max 速度 最高速度 vitesse"),
    "tonnage_mgt": _words("traffic mgt annual_tonnage 通過トン数 通トン"),
    "class": _words("line_class"),
}
STATIONS: Aliases = {"from_station": _words("起点駅"), "to_station": _words("終点駅")}

RECORDING: Aliases = (
    LINE
    | RANGE
    | MEASURES
    | {key: aliases for key, aliases in ASSETS.items() if key not in ("cant_mm", "speed_kmh")}
    | {
        "km": _KM,
        "metres": (),
        "date": _DATE + _words("run_date recording_date measured measurement_date timestamp 検測日 測定日 検測年月日"),
    }
)
REGISTER: Aliases = LINE | RANGE | STATIONS | ASSETS
HISTORY: Aliases = (
    LINE
    | RANGE
    | {
        "date": _DATE + _words("work_date year 施工日 作業日 施工年月日 年度"),
        "work": _words("work_type type activity kind 作業 作業種別 工種"),
    }
)
DEMAND: Aliases = {
    "from_station": _words("from origin 発駅 乗車駅"),
    "to_station": _words("to destination 着駅 降車駅"),
    "passengers_per_day": _words("passengers daily_passengers demand trips 人数 輸送人員"),
}

# The words in cells.
WORDS: dict[str, Aliases] = {
    "sleeper": {
        "timber": _words("wood wooden 木 木製 木まくらぎ 木マクラギ 木枕木 並 bois holz"),
        "concrete": _words("pc rc pcまくらぎ pcマクラギ pc枕木 コンクリート béton"),
    },
    "joints": {"jointed": _words("bolted fishplated 定尺 定尺レール"), "welded": _words("cwr lwr ロング ロングレール")},
}
WORKS: Aliases = {
    "tamping": _words("tamp tamped mtt つき固め 突き固め 突固め 総つき固め むら直し マルタイ bourrage stopfen"),
    "ballast_renewal": _words("renewal renewed track_renewal reballasting ballast_cleaning 道床交換 道床更換"),
    "gauge_correction": _words("regauging 軌間整正 軌間直し"),
    "grinding": _words("rail_grinding 削正 レール削正"),
}
