"""The sheet area and the volume of a closed can, in cm."""

import json
import math
from pathlib import Path

params = json.loads(Path("params.json").read_text())
radius, height = params["radius"], params["height"]
print("area =", 2 * math.pi * radius * (radius + height))
print("volume =", math.pi * radius**2 * height)
