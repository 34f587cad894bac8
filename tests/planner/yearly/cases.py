"""Files and edits that the tests of the yearly update share."""

import planner
from instances.resolving.updating import given_document

REGISTER = "from_km,to_km,speed,sleeper\n0,0.5,70,timber\n0.5,1,80,timber\n"
HISTORY = "date,from_km,to_km,work\n2020-05-01,0,1,ballast_renewal\n2023-06-01,0,1,tamping\n"


def table(date, levels, from_km=0):
    ends = [round(from_km + 0.025 * lot, 3) for lot in range(len(levels) + 1)]
    return "date,from_km,to_km,level\n" + "".join(
        f"{date},{low},{high},{level}\n" for low, high, level in zip(ends, ends[1:], levels, strict=False)
    )


def edited(instance, lots=(), **settings):
    """`lots` gives values by the lot's number."""
    document = given_document(instance) | settings
    for lot, values in dict(lots).items():
        document["lines"][0]["lots"][lot] |= values
    return planner.load(document)
