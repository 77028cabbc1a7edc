"""Print pip constraints that pin each dependency to the oldest version that we allow."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = [own for name, own in project["optional-dependencies"].items() if name != "dev"]
for requirement in [*project["dependencies"], *(own for extra in extras for own in extra)]:
    if floor := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
