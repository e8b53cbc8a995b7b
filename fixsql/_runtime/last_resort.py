"""End the command when a library's compiled code runs on past the timeout.

Such code may hold Python's lock, so that no thread or signal handler of ours can run. Only
``faulthandler``'s timer works then. What it writes goes to a small process, this file run as a
script, which tells the user and removes the temporary files.
"""

from __future__ import annotations

import faulthandler
import os
import shutil
import subprocess
import sys
from pathlib import Path

_LONGEST_SECONDS = 1e8


class LastResort:
    def __init__(self, seconds: float, message: str, folder: Path) -> None:
        self._mourner = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, message, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self._mourner.stdin
        seconds = min(seconds, _LONGEST_SECONDS)
        faulthandler.dump_traceback_later(seconds, exit=True, file=self._mourner.stdin)

    def cancel(self) -> None:
        faulthandler.cancel_dump_traceback_later()
        self._mourner.kill()
        self._mourner.communicate()


if __name__ == "__main__" and sys.stdin.buffer.read(1):
    os.write(2, f"error: {sys.argv[1]}\n".encode())
    sys.stdin.buffer.read()
    shutil.rmtree(sys.argv[2], ignore_errors=True)
