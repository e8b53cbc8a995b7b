"""Print pip constraints that pin each dependency of pyproject.toml at its lower bound.

`make test-lowest` runs the tests on them. The tools for development and benchmarks are left free.
"""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
requirements = project["dependencies"]
for extra, listed in project["optional-dependencies"].items():
    if extra not in ("all", "bench", "dev"):
        requirements += listed
for requirement in requirements:
    name, bound = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,<.+)?", requirement).groups()
    print(f"{name}=={bound}")
