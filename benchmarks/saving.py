"""The README's saving: the optimiser against tuned heuristics, replayed on synthetic lines of each class.

    python -m benchmarks.saving

The effort is fixed, so the figures do not depend on how busy the machine is. It takes about half an hour on two cores.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import pandas as pd

import planner
from instances.synthetic.generator import synthetic_document
from planner.studies.replaying.summary import mean_interval

CLASSES = ("low", "mid", "high")
KM, YEARS = 5, 20
CONFIDENCES = (0.8, 0.9, 0.95, 0.98)  # the preset first


class Case(NamedTuple):
    title: str
    rival: str
    own_defaults: tuple[tuple[str, object], ...] = ()
    truth: tuple[tuple[str, float], ...] = ()


CASES = [
    Case("`threshold`", "threshold"),
    Case("`threshold`, with no improvements for either", "threshold", own_defaults=(("allowed_improvements", ()),)),
    Case(
        "`threshold`, if growth is 30% faster than believed and fast lots stay fast",
        "threshold",
        truth=(("growth", 1.3), ("reset_correlation", 0.9)),
    ),
    Case("`greedy`", "greedy"),
]


def replayed(line_class: str, method: str, defaults: tuple, truth: tuple, seed: int) -> pd.Series:
    """Each seed is another line and another future."""
    document = synthetic_document(km=KM, line_class=line_class, years=YEARS, presets=2, seed=seed)
    document["defaults"] |= {key: list(value) if isinstance(value, tuple) else value for key, value in defaults}
    replay = planner.replay(planner.load(document), runs=1, methods=[method], seed=seed, threads=1, **dict(truth))
    return replay.runs.iloc[0].drop("method").astype(float)


class Trials:
    def __init__(self, pool: ProcessPoolExecutor, seeds: int) -> None:
        self._pool, self._seeds, self._done = pool, range(seeds), {}

    def runs(self, *how: object) -> pd.DataFrame:
        if how not in self._done:
            self._done[how] = pd.DataFrame(list(self._pool.map(partial(replayed, *how), self._seeds)), self._seeds)
        return self._done[how]

    def matched(self, case: Case, line_class: str) -> pd.DataFrame:
        """The shares saved, at the lowest confidence with which the optimiser leaves no more track past a target."""
        rival = self.runs(line_class, case.rival, (), case.truth)
        for confidence in CONFIDENCES:
            own = self.runs(line_class, "auto", (*case.own_defaults, ("target_confidence", confidence)), case.truth)
            if own["past_target_km"].mean() <= rival["past_target_km"].mean():
                break
        saved = 1 - own[["cash", "cash_and_assets", "total"]] / rival[["cash", "cash_and_assets", "total"]]
        return saved.assign(own=own["past_target_km"] / KM, rival=rival["past_target_km"] / KM, confidence=confidence)


def row(title: str, line_class: str, saved: pd.DataFrame) -> str:
    ends = (mean_interval(saved[key]) for key in ("cash", "cash_and_assets", "total"))
    shares = [f"{one['']:.1%} ± {100 * (one['_high'] - one['']):.1f}" for one in ends]
    lengths = f"{saved['own'].mean():.1%} against {saved['rival'].mean():.1%}"
    confidences = ", ".join(f"{one:g}" for one in sorted(set(saved["confidence"])))
    return f"| {' | '.join([title, line_class, *shares, lengths, confidences])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=4, help="lines of each class")
    parser.add_argument("--headline", action="store_true", help="measure the first rival alone")
    arguments = parser.parse_args()
    print("| against | class | cash | cash and assets used | with assumed risk | track past a target | confidence |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    with ProcessPoolExecutor() as pool:
        trials = Trials(pool, arguments.seeds)
        for case in CASES[:1] if arguments.headline else CASES:
            saved = {line_class: trials.matched(case, line_class) for line_class in CLASSES}
            print(row(case.title, "all", pd.concat(saved.values())), flush=True)
            for line_class in CLASSES if case is CASES[0] else ():
                print(row("", line_class, saved[line_class]), flush=True)


if __name__ == "__main__":
    main()
