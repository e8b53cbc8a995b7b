"""Every public function and method documents itself, with an example that runs."""

import doctest
import inspect
import re

import pytest

import fixsql

PUBLIC = {name: getattr(fixsql, name) for name in fixsql.__all__ if not name.startswith("_")}
CLASSES = {name: PUBLIC[name] for name in ("FixedPoints", "Result", "Rows")}
METHODS = {
    method.__qualname__: method
    for kind in CLASSES.values()
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_") and method.__module__.startswith("fixsql")
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)} | METHODS


@pytest.mark.parametrize("name", FUNCTIONS)
def test_parameters_and_result_are_documented(name):
    signature, text = inspect.signature(FUNCTIONS[name]), inspect.getdoc(FUNCTIONS[name])
    documented = re.findall(r"(?m)^    (\w+): ", text.partition("Args:\n")[2].partition("\n\n")[0])
    assert documented == [parameter for parameter in signature.parameters if parameter != "self"]
    assert signature.return_annotation == "None" or "\nReturns:\n" in text


@pytest.mark.parametrize("name", FUNCTIONS | CLASSES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc((FUNCTIONS | CLASSES)[name])
    example = doctest.DocTestParser().get_doctest(text, {"fixsql": fixsql}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed
