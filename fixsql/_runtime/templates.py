"""Statement templates from sql/, and the quoting that keeps users' text as text."""

from __future__ import annotations

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries sql/ inside the package; a checkout has it alongside.
SQL_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"


@cache
def _template(name: str) -> str:
    lines = (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8").splitlines()
    return "\n".join(line for line in lines if not line.startswith("--")).strip()


def render(name: str, /, **parts: object) -> str:
    """Fill in a template. The parts are SQL already, so quote whatever came from a user."""
    return _template(name).format(**parts).rstrip()


def saved_queries() -> dict[str, str]:
    """Each saved query's name, and the comment that opens its file."""
    return {
        path.stem: path.read_text(encoding="utf-8").splitlines()[0].removeprefix("-- ")
        for path in sorted((SQL_FOLDER / "saved").glob("*.sql"))
    }


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
