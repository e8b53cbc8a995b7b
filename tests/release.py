"""An earlier release, unpacked from the repository's history, to compare with."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

FIRST_RELEASE = "147e877"
LAST_RELEASE = "55cccad"


def unpack_release(folder, commit=FIRST_RELEASE):
    """Gives the environment in which a Python started outside the checkout imports that release."""
    command = ["git", "archive", commit, "fixsql", "sql"]
    archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(Path(folder) / commit, filter="data")
    return {**os.environ, "PYTHONPATH": str(Path(folder) / commit), "PYTHONSAFEPATH": "1"}
