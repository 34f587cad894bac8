"""The words that railways write in cells: for sleepers, rail, structures and works."""

import re
from collections.abc import Callable, Iterable

from instances.importing.mapping.vocabulary import Aliases, words
from instances.presets.catalogue import FASTENING_ADJUSTMENT, IMPROVEMENTS, RAIL_RENEWAL, SLEEPER_RENEWAL, TRACK_RENEWAL
from instances.tables.text import folded, name_key


class Words:
    """Takes a cell to one of the product's words. A cell may hold `fillers` too, which change nothing."""

    def __init__(self, aliases: Aliases, fillers: str = "", patterns: dict[str, str] | None = None) -> None:
        self.choices = tuple(aliases)
        self.keys = {name_key(alias): word for word in aliases for alias in (word, *aliases[word])}
        self._patterns = {word: re.compile(pattern) for word, pattern in (patterns or {}).items()}
        self._fillers = re.compile("|".join(sorted(map(name_key, words(fillers)), key=len, reverse=True)))

    def get(self, cell: str) -> str | None:
        for key in (full := name_key(cell[:200]), self._fillers.sub("", full)):
            fitting = (word for word, pattern in self._patterns.items() if pattern.fullmatch(key))
            if found := self.keys.get(key) or next(fitting, None):
                return found
        return None

    def mentioned(self, cell: str) -> str | None:
        """The word whose longest alias stands somewhere in the cell: a guess, and no more."""
        key = name_key(cell[:200])
        within = [alias for alias in self.keys if alias in key and len(alias.encode()) > 3]
        return self.keys[max(within, key=len)] if within else None


SLEEPERS = Words(
    {
        "timber": words("wood wooden hardwood softwood oak beech 木 木製 並 橋 分岐 bois holz"),
        "concrete": words("pc rc monoblock monobloc twin_block bi_block bibloc コンクリート béton spannbeton"),
    },
    "sleepers sleeper bearers ties tie schwellen schwelle prestressed reinforced まくらぎ マクラギ 枕木",
    {"concrete": r"b(5[58]|7[05]|9[03]|0[167]|320)(w\d*)?|[fg][2-4]\d|eg4\d|(pc)?\d号h?(pc)?"},  # sleepers' type names
)
JOINTS = Words(
    {
        "jointed": words("bolted fishplated joints 定尺 短尺 長尺 普通 gelascht éclissé"),
        "welded": words("cwr lwr lrs continuous_welded continuously_welded long_welded ロング lückenlos soudé"),
    },
    "rails rail track レール 継目",
)
YES_OR_NO = Words({"yes": words("y true 1 x ja oui 有 あり"), "no": words("n false 0 nein non 無 なし")})
STRUCTURES = Words(
    {
        "plain": words("ballasted plain_line plain_track open_line 一般 一般区間 土工 盛土 切取"),
        "turnout": words("switch points s&c switches_and_crossings crossover diamond 分岐器 weiche aiguillage"),
        "crossing": words("level_crossing grade_crossing road_crossing 踏切 踏切道 bahnübergang passage_à_niveau"),
        "bridge": words("viaduct underbridge 橋 橋りょう 橋梁 高架橋 brücke pont viaduc"),
        "ballastless": words("slab slab_track feste_fahrbahn スラブ スラブ軌道 直結軌道"),
        "tunnel": words("トンネル 隧道"),
        "platform": words("station_platform ホーム 乗降場 bahnsteig quai"),
    },
    "ballasted 有道床",
    {"ballastless": r".*(directfastening|directfixation|opendeck|ballastless|無道床).*"},
)
WORKS = Words(
    {
        "tamping": words("tamp tamped mtt lining surfacing packing bourrage stopfen stopfung マルタイ")
        + words("つき固め 突き固め 突固め むら直し 通り直し 通り整正 軌道整正"),
        "ballast_renewal": words("renewal renewed reballasting ballast_cleaning ballast_replacement undercutting")
        + words("道床交換 道床更換 道床ふるい分け bettungsreinigung"),
        "gauge_correction": words("regauging gauging 軌間整正 軌間直し"),
        "grinding": words("rail_grinding rail_milling milling 削正 レール削正 schleifen schienenschleifen meulage"),
        RAIL_RENEWAL: words("rerailing rail_replacement rail_change レール交換 レール更換 schienenwechsel"),
        SLEEPER_RENEWAL: words("resleepering sleeper_replacement tie_replacement tie_renewal schwellenwechsel")
        + words("まくらぎ交換 マクラギ交換 枕木交換 まくらぎ更換"),
        TRACK_RENEWAL: words("complete_renewal relaying 軌道更新 gleiserneuerung")
        + words("turnout_renewal switch_renewal s&c_renewal 分岐器交換 分岐器更換 weichenerneuerung"),
        FASTENING_ADJUSTMENT: words("shimming 締結装置調整"),
        **dict.fromkeys(IMPROVEMENTS, ()),
        "concrete_sleepers": words("pcまくらぎ化 pcマクラギ化 pc枕木化 pc化"),
        "welded_rail": words("ロングレール化 ロング化"),
        "heavier_rail": words("重軌条化"),
    },
    "plain_line s&c turnout switch machine mechanised manual hand spot design planned preventive corrective "
    "タイタンパー マルタイ 機械 人力 分岐器 総",
)
TRACK_SHEETS = frozenset(words("up down 上り 下り 上り線 下り線"))

_KG = re.compile(r"(?:uic|jis|cen|[srp])? ?(\d\d) ?(?:kg ?n?|n|t|ps|e\d)?(?:レール)?")  # 50N, 60kg, UIC 60, 60E1, S49
_POUNDS = re.compile(r"(?:bs ?)?(\d{2,3}) ?(?:re|ra|a|lbs?)")  # 136RE, BS 113A


def rail_weight(cell: str) -> str:
    """A rail's name as its weight, with the unit; any other cell as it is."""
    if (text := folded(cell)).isdigit():
        return cell
    if metric := _KG.fullmatch(text):
        return f"{metric[1]} kg"
    return f"{pounds[1]} lb" if (pounds := _POUNDS.fullmatch(text)) else cell


def mostly(test: Callable[[str], object], cells: Iterable[str]) -> bool:
    """Whether more than half of the cells pass the test."""
    found = [bool(test(cell)) for cell in cells]
    return 2 * sum(found) > len(found)
