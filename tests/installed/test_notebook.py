"""A real IPython kernel, as a notebook drives it."""

import doctest
import itertools
import re
from base64 import b64decode

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

from tests.helpers import ROOT, write_cnf


class Notebook:
    def __init__(self, manager, client):
        self.manager, self.client = manager, client

    def run(self, cell, hear=lambda content: None):
        """The reply, and the contents of what the cell showed."""
        shown = []

        def keep(message):
            if message["msg_type"] not in ("status", "execute_input"):
                shown.append(message["content"])
                hear(message["content"])

        reply = self.client.execute_interactive(
            cell, output_hook=keep, timeout=120, stop_on_error=False
        )
        return reply["content"], shown

    def text_of(self, cell):
        """What Python's own prompt would print."""
        reply, shown = self.run(cell)
        assert reply["status"] == "ok", "\n".join(reply["traceback"])
        return "".join(
            f"{output['data']['text/plain']}\n" if "execution_count" in output else output["text"]
            for output in shown
            if "execution_count" in output or output.get("name") == "stdout"
        )


@pytest.fixture(scope="module")
def notebook(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")

    class Manager(KernelManager):
        # Jupyter would replace a bare "python" with the one that runs these tests.
        kernel_spec = KernelSpec(
            argv=["env", "python", "-m", "ipykernel", "-f", "{connection_file}"]
        )

    manager = Manager(ip="127.0.0.1")
    manager.start_kernel(cwd=folder, env={**installed, "IPYTHONDIR": str(folder / "ipython")})
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        notebook = Notebook(manager, client)
        notebook.text_of("import fixsql\n%pprint")
        yield notebook
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_the_kernel_has_the_wheel_and_little_else(notebook):
    assert str(ROOT / "fixsql") not in notebook.text_of("fixsql.__file__")
    for absent in ("ipywidgets", "pytest"):
        assert notebook.run(f"import {absent}")[0]["ename"] == "ModuleNotFoundError"


def test_the_examples_of_the_python_page(notebook):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    session = "".join(re.findall(r"^```pycon\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    examples = doctest.DocTestParser().get_examples(session)
    assert examples
    for example in examples:
        if example.exc_msg:
            reply, _ = notebook.run(example.source)
            wanted, got = example.exc_msg.partition(": ")[2], f"{reply['evalue']}\n"
        else:
            wanted, got = example.want, notebook.text_of(example.source)
        assert doctest.OutputChecker().check_output(wanted, got, doctest.ELLIPSIS), got


def test_rows_are_listed_from_a_join(notebook):
    cell = 'fixsql.solve(fixsql.example("segments")).export("segments.parquet", force=True)'
    assert notebook.text_of(cell) == "1515844\n"


def test_rows_are_printed(notebook):
    assert notebook.text_of('_ = fixsql.solve({"β": "1"}).export("-")') == "β\n1\n"


def test_a_picture_is_shown_once(notebook):
    _, shown = notebook.run('fixsql.solve(fixsql.example("tlgl")).plot()')
    [picture] = [out["data"]["image/png"] for out in shown if "image/png" in out.get("data", {})]
    assert b64decode(picture).startswith(b"\x89PNG")


def test_a_mistake_gives_a_short_error(notebook):
    reply, _ = notebook.run('fixsql.count(fixsql.example("tlgl"), "Apoptosys")')
    [message] = reply["traceback"]
    assert message.startswith("QueryError: ")
    assert "Apoptosis" in message


def test_two_interrupts_inside_the_sat_solver(notebook, tmp_path):
    nests = [range(12 * pigeon + 1, 12 * pigeon + 13) for pigeon in range(13)]
    pairs = (pair for hole in zip(*nests, strict=True) for pair in itertools.combinations(hole, 2))
    model = write_cnf(tmp_path / "pigeons.cnf", 13 * 12, [*nests, *([-a, -b] for a, b in pairs)])
    lines = []

    def interrupt_at_the_first_progress(output):
        if "display_id" in output.get("transient", {}):
            lines.append(output["data"]["text/plain"])
            if len(lines) == 1:
                notebook.manager.interrupt_kernel()

    inside = 0
    # Now and then one lands between two searches.
    for _ in range(10):
        lines.clear()
        reply, _ = notebook.run(f"fixsql.count({str(model)!r})", interrupt_at_the_first_progress)
        assert reply["ename"] == "KeyboardInterrupt"
        assert re.match(r"\d+ s: \w", lines[0])
        assert lines[-1] == ""
        inside += "sat.py" in "".join(reply["traceback"][-2:])
        if inside == 2:
            break
    assert inside == 2
    assert notebook.text_of('fixsql.solve(fixsql.example("tcell")).count()') == "4096\n"
