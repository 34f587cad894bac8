"""A further component that ages like the rail, with two works, added as docs/architecture.md says.

It runs in a process of its own, because the schema is made from the components when it is first imported. It
prints what the product then does, for test_extending.py to judge.
"""

import json
import sys
from pathlib import Path

from models import track
from models.track.component import Component, Label, Measure, Part, Value

WORDS = Label("Lubrication", "塗油")
track.COMPONENTS.append(
    Component(
        "dryness",
        values=(
            Value("dryness", "How dry the rail is: 0 when greased, 1 at its limit", no_effect=0),
            Value("dryness_growth", "Its growth a year", no_effect=0),
        ),
        measures=(Measure("dryness", "grease", WORDS, WORDS),),
        parts=(Part("grease", "dryness", WORDS),),
        listed=(("dryness_growth", WORDS),),
        reset_by="renews_rail",
    )
)

import planner  # noqa: E402
from instances.presets.catalogue import WORKS, Work  # noqa: E402
from solvers.heuristics import tuning  # noqa: E402

tuning.MOST_ROLLOUTS = 3
WORKS["greasing"] = Work(4e4, setup_cost=3e4, min_length_m=100, resets=("dryness",))
WORKS["hand_greasing"] = Work(2e5, setup_cost=0, min_length_m=25, resets=("dryness",))

folder, documents = Path(sys.argv[1]), json.loads(sys.argv[2])
found = {"fingerprint": planner.load(documents["plain"]).fingerprint, "plans": {}}
instance = planner.load(documents["dry"])
for method in ("threshold", "worst-first", "greedy", "mip", "decomposition"):
    plan = planner.solve(instance, method=method, **({"iterations": 200} if method == "decomposition" else {}))
    found["plans"][method] = plan.to_dict()
found["forecast"] = planner.forecast(instance, plan).query("lot == 0")["dryness"].tolist()
found["why"] = planner.explain(instance, {"works": []}, lot=0).to_dict()["overdue"]
planner.report(plan, folder / "report.html", lang="ja", baseline=False)
found["dry_fingerprint"] = instance.fingerprint
print(json.dumps(found))
