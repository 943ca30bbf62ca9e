"""Three volumes of airspace, and the log of a drone that climbs through them."""

from __future__ import annotations

import math
import random
from datetime import datetime, timedelta

from .site import box, geojson, on_map, polygon

TAKE_OFF = datetime(2024, 6, 1, 10)


def files() -> dict[str, str]:
    turns = [2 * math.pi * step / 48 for step in range(48)]
    volumes = [
        (box(0, -200, 120, 200), "Corridor", 100, 200),
        ([(330 + 150 * math.cos(t), 150 * math.sin(t)) for t in turns], "Heliport", 0, 80),
        ([(420, -80), (900, -160), (900, 160), (420, 80)], "Approach", 60, 150),
    ]
    rng, fixes = random.Random(5), []
    for second in range(0, 111, 5):
        planned = (10 * second - 100, 60 * math.sin(second / 18), 30 + second)
        place = on_map([value + rng.uniform(-2, 2) for value in planned])
        time = f"{(TAKE_OFF + timedelta(seconds=second)).isoformat()}Z"
        fixes.append(({"type": "Point", "coordinates": place}, {"flight": "D7", "time": time}))
    # Logs that were merged are seldom in order.
    rng.shuffle(fixes)
    return {
        "airspace.geojson": geojson(
            (polygon(ring), {"name": name, "floor": floor, "ceiling": ceiling})
            for ring, name, floor, ceiling in volumes
        ),
        "flight.geojson": geojson(fixes),
    }
