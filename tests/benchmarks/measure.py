"""Time and memory of a function or a command, each in a process of its own."""

import math
import multiprocessing
import os
import re
import subprocess
import sys
import time
from typing import NamedTuple

LIMIT = 60


class Timed(NamedTuple):
    seconds: float
    answer: object


UNFINISHED = Timed(math.inf, None)


def timed(function, *arguments, limit=LIMIT):
    """Forked, so that imports are left out and one run cannot warm another's caches."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def run():
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        started = time.perf_counter()
        answer = function(*arguments)
        sender.send(Timed(time.perf_counter() - started, answer))

    process = context.Process(target=run)
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else UNFINISHED
    except EOFError:
        return UNFINISHED
    finally:
        process.kill()
        process.join()


class Ran(NamedTuple):
    seconds: float
    megabytes: float
    out: str


def command(*arguments, env=None):
    return script(
        "from fixsql._cli import main; assert main(sys.argv[1:]) == 0", *arguments, env=env
    )


def script(code, *arguments, env=None):
    """A whole new process. Its own high-water mark is read, as getrusage would count ours."""
    peak = "print(open('/proc/self/status').read(), file=sys.stderr)"
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}\n{peak}", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=env,
    )
    seconds = time.perf_counter() - started
    check(done.returncode == 0, done.stderr)
    return Ran(seconds, int(re.search(r"VmHWM:\s*(\d+)", done.stderr)[1]) * 1024 / 1e6, done.stdout)


def check(holds, what):
    """A wrong answer ends the benchmark: its timings would mean nothing."""
    if not holds:
        raise SystemExit(f"benchmark failed: {what}")


def report(label, value, target=""):
    print(f"  {label:<66} {value}{f'   (target: {target})' if target else ''}", flush=True)
