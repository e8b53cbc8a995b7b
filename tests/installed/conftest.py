"""An environment that has only the wheel, its extras for users, and ipykernel."""

import os
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.helpers import ROOT


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The variables of a shell in which that environment is active.

    What the wheel requires is linked from this environment, which takes no network and no time.
    """
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "FIXSQL"))}
    if sys.platform == "win32":
        return variables  # `make test-windows` has installed the wheel.
    home = tmp_path_factory.mktemp("installed")
    venv.create(home, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    pip = [sys.executable, "-m", "pip", "--python", home / "bin" / "python", "--quiet", "install"]
    options = ["--no-index", "--no-deps", "--no-compile"]
    subprocess.run([*pip, *options, *home.glob("*.whl")], check=True, env=variables)
    [wheel] = metadata.distributions(path=[str(site)])
    for distribution in required_by(["fixsql[all]", "ipykernel"], wheel):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / name).exists():
                (site / name).symlink_to(distribution.locate_file(name))
    return {**variables, "PATH": f"{home / 'bin'}{os.pathsep}{variables['PATH']}"}


def required_by(requirements, wheel):
    found, pending = {}, [Requirement(text) for text in requirements]
    while pending:
        needed = pending.pop()
        distribution = wheel if needed.name == "fixsql" else metadata.distribution(needed.name)
        for extra in {"", *needed.extras}:
            if (distribution.name, extra) not in found:
                found[distribution.name, extra] = distribution
                further = map(Requirement, distribution.requires or [])
                pending += [r for r in further if applies(r, extra)]
    return [distribution for distribution in found.values() if distribution is not wheel]


def applies(requirement, extra):
    return not requirement.marker or requirement.marker.evaluate({"extra": extra})
