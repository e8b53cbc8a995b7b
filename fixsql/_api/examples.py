"""The models that come with fixsql."""

from __future__ import annotations

from pathlib import Path

from fixsql._api.job import Job
from fixsql._api.public import public
from fixsql._runtime.errors import CallError
from fixsql._runtime.staging import OutputExists, staged
from fixsql._runtime.templates import SQL_FOLDER

_FOLDER = SQL_FOLDER.with_name("data")

EXAMPLES = {path.stem: path for path in sorted(_FOLDER.glob("*")) if path.suffix != ".md"}


@public
def example(name: str) -> Path:
    """Find a model that comes with fixsql.

    Args:
        name: Such as "segments" or "tlgl".

    Returns:
        The path of its file.

    Raises:
        FixsqlError: There is no such model. The message lists those that there are.

    Example:
        >>> fixsql.example("tlgl").name
        'tlgl.poly'
    """
    if name not in EXAMPLES:
        raise CallError(f"no example is called '{name}'; choose from {', '.join(EXAMPLES)}")
    return EXAMPLES[name]


def copy_example(job: Job, name: str, *, force: bool) -> None:
    """Into the current folder. An unchanged copy that is there already will do."""
    content, target = example(name).read_bytes(), Path(example(name).name)
    if not target.is_file() or target.read_bytes() != content:
        try:
            with staged(target, force=force) as draft:
                draft.write_bytes(content)
        except OutputExists as error:
            raise OutputExists(error.args[0], "work in another folder") from None
    job.caller.note(f"the {'table' if target.suffix == '.csv' else 'model'} is in {target}")
