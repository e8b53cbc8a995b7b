"""The command line: options and printing, over the library."""

from __future__ import annotations

import gc
import io
import os
import select
import sys
from contextlib import suppress

import click

from fixsql._cli.group import Group
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.staging import OutputExists
from fixsql._runtime.stopping import as_command
from fixsql._version import VERSION


@click.group(
    cls=Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="fixsql", message="%(prog)s %(version)s")
def cli() -> None:
    """Find every fixed point (stable state) of a Boolean network, as a DuckDB database.

    \b
    Example:
      fixsql example tlgl
      fixsql solve tlgl.poly --force
      fixsql query tlgl.duckdb "SELECT Apoptosis, count(*) FROM fixed_points GROUP BY ALL"
    """


def main(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit status. No traceback reaches the user."""
    sys.set_int_max_str_digits(0)
    # NumPy would start a thread for each core, for linear algebra that fixsql never does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    # A program that passes arguments has work and memory of its own.
    with as_command(owns_process=arguments is None):
        status = _status_of(sys.argv[1:] if arguments is None else arguments)
    if arguments is None and "duckdb" not in sys.modules:
        # Python would search every object for cycles on its way out, a tenth of a short run.
        # DuckDB 2.0.0 needs that search, or it prints its objects as leaks.
        gc.freeze()
    return status


def _status_of(arguments: list[str]) -> int:
    try:
        status = _run(arguments)
        sys.stdout.flush()
        return status
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        _leave_a_stalled_reader()
        return _fail("interrupted", 130)
    except BrokenPipeError:
        _discard_output()
        return 0
    except Exception as error:
        if os.environ.get("FIXSQL_DEBUG"):
            raise
        if isinstance(error, OSError) and error.filename is None:
            _discard_output()
        if isinstance(error, LimitError):
            _leave_a_stalled_reader()
        return _fail(_describe(error), 1)


def _run(arguments: list[str]) -> int:
    try:
        with cli.make_context("fixsql", list(arguments)) as context:
            cli.invoke(context)
    except click.exceptions.Exit as end:
        return end.exit_code
    except OutputExists as error:
        options = cli.commands[context.invoked_subcommand or ""].params
        if any("-o" in option.opts for option in options):
            raise OutputExists(error.args[0], "choose another name with -o") from None
        raise
    return 0


def _describe(error: Exception) -> str:
    if isinstance(error, FixsqlError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError):
        return f"{error.filename or 'input or output failed'}: {error.strerror or error}"
    return f"a bug in fixsql ({type(error).__name__}: {error}); FIXSQL_DEBUG=1 shows where"


def _fail(message: str, status: int) -> int:
    with suppress(OSError):  # The terminal may have been closed.
        click.echo(f"error: {message}", err=True)
    return status


def _discard_output() -> None:
    """Python flushes standard output again on its way out, and would report the failure twice."""
    try:
        sys.stdout.flush()
    except OSError:
        _close_output()


def _leave_a_stalled_reader() -> None:
    """That last flush would also wait for ever on a full pipe."""
    with suppress(OSError, ValueError):
        if not select.select([], [sys.stdout], [], 0.5)[1]:
            _close_output()


def _close_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
