from itertools import combinations

import numpy as np
import pytest

from instances.presets.editions import EDITIONS
from planner.reporting import colours

# Full protanopia, deuteranopia and tritanopia in linear RGB (Machado, Oliveira and Fernandes, 2009).
VISIONS = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.clip(np.array(vision) @ np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4), 0, 1)
    xyz = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]) @ linear
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_the_works_colours_differ_also_for_colour_blind_readers(vision):
    assert set(colours.WORK_COLOURS) == {name for edition in EDITIONS.values() for name in edition.catalogue.names}
    every = [*colours.WORK_COLOURS.values(), *colours.SPARE_COLOURS, colours.UPKEEP, "#FFFFFF"]
    seen = [lab(colour, VISIONS[vision]) for colour in every]
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 14
