"""The models that come with fixsql."""

from __future__ import annotations

from pathlib import Path

from fixsql._runtime.errors import CallError
from fixsql._runtime.staging import OutputExists, staged
from fixsql._runtime.templates import SQL_FOLDER
from fixsql._runtime.workspace import Workspace

_FOLDER = SQL_FOLDER.with_name("data")

EXAMPLES = {path.stem: path for path in sorted(_FOLDER.glob("*")) if path.suffix != ".md"}


def example(name: str) -> Path:
    """The path of a model that comes with fixsql, such as "segments" or "tlgl"."""
    if name not in EXAMPLES:
        raise CallError(f"no example is called '{name}'; choose from {', '.join(EXAMPLES)}")
    return EXAMPLES[name]


def copy_example(name: str, workspace: Workspace, *, force: bool) -> None:
    """Into the current folder. An unchanged copy that is there already will do."""
    content, target = example(name).read_bytes(), Path(example(name).name)
    if not target.is_file() or target.read_bytes() != content:
        try:
            with staged(target, force=force) as draft:
                draft.write_bytes(content)
        except OutputExists as error:
            raise OutputExists(error.args[0], "work in another folder") from None
    workspace.listener.note(f"the model is in {target}")
