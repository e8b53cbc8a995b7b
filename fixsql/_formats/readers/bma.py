"""BioModelAnalyzer's JSON: each variable has a range, and arithmetic on its regulators' levels."""

from __future__ import annotations

import json
import math
import operator
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.levels import LevelRules
from fixsql._formats.syntax.expression import Parser, ranked
from fixsql._formats.syntax.text import filled_lines, quoted
from fixsql._logic.arithmetic import Arithmetic, TooManyValues, Values, constant, level
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._runtime.errors import ModelError
from fixsql._runtime.text import listed

_VARIABLE = re.compile(r"(?i)var\s*+\(((?:[^()]|\([^()]*+\))*+)\)")
_NUMBER = re.compile(r"[0-9]{1,100}+(?:\.[0-9]{1,100}+)?")
_TOKEN = re.compile(rf"{_VARIABLE.pattern}|{_NUMBER.pattern}(?!\w)|\w+|\S")
_UNARY: dict[str, Callable[[Any], Any]] = {
    "const": operator.pos,
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
}


@dataclass
class _Variable:
    id: int
    label: str
    """Its name in the file, which others may share."""
    name: str
    cell: str
    low: int
    high: int
    formula: str
    line: int | None
    regulators: dict[str, list[int]] = field(default_factory=dict)
    """Their ids, under 'activator' and 'inhibitor'."""


def read(builder: NetworkBuilder) -> None:
    root = _parsed(builder)
    model = root.get("model", root)
    variables = _variables(builder, model, root.get("layout"))
    _add_regulators(builder, model, variables)
    _name_apart(builder, list(variables.values()))
    rules = LevelRules(builder)
    for variable in variables.values():
        builder.line = variable.line
        rules.declare(variable.name, max(variable.high, 1))
        if variable.low or not variable.high:
            builder.bounds[variable.name] = variable.low, variable.high
    for variable in variables.values():
        builder.line = variable.line
        if variable.formula or variable.regulators or variable.low == variable.high:
            _Target(builder, rules, variables, variable).define()
        else:
            builder.default_levels[variable.name] = variable.low


class _Target:
    """One variable's target function."""

    def __init__(
        self,
        builder: NetworkBuilder,
        rules: LevelRules,
        model: dict[int, _Variable],
        own: _Variable,
    ) -> None:
        self._builder, self._rules, self._model, self._own = builder, rules, model, own
        self._arithmetic = Arithmetic(builder.circuit, builder.check_size)

    def define(self) -> None:
        own, builder, arithmetic = self._own, self._builder, self._arithmetic
        formula = own.formula or self._default()
        try:
            target = self._parser().parse(formula)
            if self._rules.can_hold(arithmetic.lacks_value(target)):
                raise builder.error("there is a division by 0 in some states")
        except (ModelError, TooManyValues) as error:
            cause = getattr(error, "cause", "the arithmetic takes too many different values")
            raise builder.error(f"in the formula of {quoted(own.name)}, {cause}") from None

        def reaches(k: int) -> int:
            """Halves are rounded up, and the result is kept within the range."""
            if own.low < k <= own.high:
                return arithmetic.holds(operator.ge, target, constant(k - Fraction(1, 2)))
            return TRUE if k <= own.low else FALSE

        rule = tuple(map(reaches, range(1, len(builder.bits[own.name]) + 1)))
        text = _VARIABLE.sub(lambda match: self._named(match[1]).name, formula)
        builder.define(own.name, rule, " ".join(text.split()))

    def _default(self) -> str:
        """The mean of the activators, less that of the inhibitors."""
        means = {
            kind: f"avg({', '.join(f'var({id})' for id in ids)})"
            for kind, ids in sorted(self._own.regulators.items())
        }
        return " - ".join(means.values()) if "activator" in means else str(self._own.low)

    def _parser(self) -> Parser[Values]:
        apply = self._arithmetic.apply
        add, divide = partial(apply, operator.add), partial(apply, _divide)
        return Parser(
            self._builder,
            lambda text: [match[0] for match in _TOKEN.finditer(text)],
            self._operand,
            infix=ranked(
                {"*": partial(apply, operator.mul), "/": divide},
                {"+": add, "-": partial(apply, operator.sub)},
            ),
            prefix={"-": partial(apply, operator.neg), "+": partial(apply, operator.pos)},
            calls={
                **{name: partial(self._unary, name) for name in _UNARY},
                "min": partial(reduce, partial(apply, min)),
                "max": partial(reduce, partial(apply, max)),
                "avg": lambda terms: divide(reduce(add, terms), constant(len(terms))),
            },
            explain=lambda _, token: f"{quoted(token)} is not known" if token.isalpha() else None,
        )

    def _unary(self, name: str, arguments: list[Values]) -> Values:
        if len(arguments) != 1:
            raise self._builder.error(f"'{name}' takes one argument, not {len(arguments)}")
        return self._arithmetic.apply(_UNARY[name], *arguments)

    def _operand(self, token: str) -> Values | None:
        """A regulator's level is scaled to the target's range."""
        if not (match := _VARIABLE.fullmatch(token)):
            return constant(Fraction(token)) if _NUMBER.fullmatch(token) else None
        source, own = self._named(match[1]), self._own
        if source.low == source.high:
            return constant(source.low)
        scale = Fraction(own.high - own.low, source.high - source.low)
        return self._arithmetic.apply(
            lambda x: max(x - source.low, 0) * scale + own.low,
            level(*self._builder.bits[source.name]),
        )

    def _named(self, word: str) -> _Variable:
        word = _words(word)
        if (id := _whole(word)) is not None and id in self._model:
            return self._model[id]
        ids = {id for some in self._own.regulators.values() for id in some}
        found = [self._model[id] for id in ids if self._model[id].label == word]
        if len(found) != 1:
            problem = "names several of its regulators" if found else "is none of its regulators"
            raise self._builder.error(f"var({word:.60}) {problem}; give the id of one")
        return found[0]


def _divide(a: Fraction, b: Fraction) -> Fraction | None:
    return Fraction(a) / b if b else None


def _parsed(builder: NetworkBuilder) -> dict[str, Any]:
    text = builder.origin.text
    try:
        # Keys come in either case, and numbers may be quoted, so all are read as text.
        root = json.loads(
            text, parse_int=str, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs}
        )
    except (ValueError, RecursionError) as error:
        builder.line = getattr(error, "lineno", None)
        raise builder.error(f"the JSON is malformed: {getattr(error, 'msg', error)}") from None
    return root if isinstance(root, dict) else {}


def _variables(builder: NetworkBuilder, model: object, layout: object) -> dict[int, _Variable]:
    text = builder.origin.text
    drawn, cells = (
        {_whole(item.get("id")): item for item in _items(builder, layout, key)}
        for key in ("variables", "containers")
    )
    items = _items(builder, model, "variables")
    lines = [n for n, row in filled_lines(text) for _ in re.finditer('(?i)"RangeTo"', row)]
    variables: dict[int, _Variable] = {}
    for i, item in enumerate(items):
        builder.line = lines[i] if len(lines) == len(items) else None
        id = _number(builder, item, f"variable number {i + 1}", "Id")
        shown = drawn.get(id, {})
        label = _words(item.get("name")) or _words(shown.get("name")) or f"var{id}"
        low, high = (_number(builder, item, quoted(label), key) for key in ("RangeFrom", "RangeTo"))
        if not 0 <= low <= high:
            cause = f"{quoted(label)} has the range {low} to {high}"
            raise builder.error(f"{cause}; a range must rise from 0 or above")
        if id in variables:
            raise builder.error(f"{quoted(variables[id].label)} and {quoted(label)} have one id")
        cell = cells.get(_whole(shown.get("containerid", item.get("containerid"))), {})
        formula = _words(item.get("formula", item.get("function")))
        cell_name = _words(cell.get("name"))
        variables[id] = _Variable(id, label, label, cell_name, low, high, formula, builder.line)
    return variables


def _add_regulators(
    builder: NetworkBuilder, model: object, variables: dict[int, _Variable]
) -> None:
    builder.line = None
    for i, item in enumerate(_items(builder, model, "relationships"), 1):
        place, kind = f"relationship number {i}", _words(item.get("type")).lower()
        source, target = (
            _number(builder, item, place, end, f"{end}Id") for end in ("FromVariable", "ToVariable")
        )
        if unknown := {source, target} - variables.keys():
            raise builder.error(f"{place} has the id {min(unknown)}, which no variable has")
        if kind not in ("activator", "inhibitor"):
            raise builder.error(f"{place} is {quoted(kind)}, and not an Activator or an Inhibitor")
        if source not in (known := variables[target].regulators.setdefault(kind, [])):
            known.append(source)


def _items(builder: NetworkBuilder, parent: object, key: str) -> list[dict[str, Any]]:
    items = (parent.get(key) if isinstance(parent, dict) else None) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise builder.error(f"'{key.title()}' is not a list of objects")
    return items


def _number(builder: NetworkBuilder, item: dict[str, Any], place: str, *keys: str) -> int:
    value = next((item[key.lower()] for key in keys if key.lower() in item), None)
    if (number := _whole(value)) is None:
        found = "" if value is None else f", but {quoted(str(value))}"
        raise builder.error(f"{place} has no whole number for '{keys[0]}'{found}")
    return number


def _whole(value: object) -> int | None:
    match = re.fullmatch(r"\s*(-?[0-9]{1,18})(?:\.0*)?\s*", str(value))
    return int(match[1]) if match else None


def _words(value: object) -> str:
    return "" if value is None else " ".join(str(value).split())


def _name_apart(builder: NetworkBuilder, variables: list[_Variable]) -> None:
    """A tissue repeats its names in each cell."""
    uses = Counter(variable.label for variable in variables)
    in_cell = Counter((variable.label, variable.cell) for variable in variables)
    repeated = [variable for variable in variables if uses[variable.label] > 1]
    taken = set(uses)
    for variable in repeated:
        is_enough = variable.cell and in_cell[variable.label, variable.cell] == 1
        variable.name += f"_{variable.cell if is_enough else variable.id}"
        while variable.name in taken:
            variable.name += f"_{variable.id}"
        taken.add(variable.name)
    if repeated:
        builder.notes.append(
            "variables that share a name get that of their cell, or their id, added to it: "
            + listed([quoted(variable.name) for variable in repeated], 4)
        )
