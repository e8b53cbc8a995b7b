"""Polynomials mod 2, as the paper writes them: rules, a legend and plain equations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from sys import intern

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import CircularError, Parser, dependencies_first, ranked
from fixsql._formats.syntax.text import filled_lines, quoted

_INDEX = r"_?(?:[0-9]+|\{\s*[0-9]+\s*\})"
_LATEX_SPACING = re.compile(r"&|\\\\|\\q?quad")
_LEGEND = re.compile(rf"(x{_INDEX})\s*:(.*)")
_AFTER_LEGEND = re.compile(rf",(?:\s|&|\\q?quad)*+(?=x{_INDEX}\s*:|f{_INDEX}\s*&?=)")
_TARGET = re.compile(rf"f{_INDEX}")
_TOKEN = re.compile(rf"[xf]{_INDEX}|[0-9]+|\^\s*(?:[0-9]+|\{{[0-9]+\}})|\\cdot|\\?[^\W\d]\w*|\S")
_SYMBOL = re.compile(r"[xf][0-9]+")
_DIGITS = "0123456789"


@dataclass
class _Formula:
    line: int
    text: str
    tokens: list[str]


def read(builder: NetworkBuilder) -> None:
    _PolyReader(builder).read()


def is_legend_name(name: str) -> bool:
    """Whether a legend row gives back this name, and has not run into another row."""
    return bool(name) and not re.search(rf"[#=]|x{_INDEX}\s*:|(?:,|\\\\)\Z", name)


class _PolyReader:
    """Collects all rows first, since a legend or an ``f`` may follow its first use."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder = builder
        self.legend: dict[str, tuple[str, int]] = {}
        self.first_lines: dict[str, int] = {}
        self.rules: dict[str, _Formula] = {}
        self.equations: list[list[_Formula]] = []
        self.values: dict[str, int] = {}
        self.warned_of_modulus = False
        circuit = builder.circuit
        self.parser = Parser(
            builder,
            self._tokenize,
            self._operand,
            infix=ranked({"*": circuit.and_}, dict.fromkeys("+-", circuit.xor)),
            explain=_explain,
        )

    def read(self) -> None:
        builder = self.builder
        for number, line in filled_lines(builder.origin.text, "#"):
            builder.line = number
            for row in _rows(line):
                self._collect(row, number)
        names = self._declare_variables()
        self._evaluate_rules()
        for symbol, formula in self.rules.items():
            builder.line = formula.line
            builder.define(names["x" + symbol[1:]], (self.values[symbol],), formula.text)
        for sides in self.equations:
            values = [self._evaluate(side) for side in sides]
            builder.constraints += (builder.circuit.equal(*pair) for pair in pairwise(values))

    def _collect(self, row: str, line: int) -> None:
        if legend := _LEGEND.fullmatch(row):
            self._name(_symbol(legend[1]), legend[2].strip(), line)
            return
        sides = [side.strip() for side in row.split("=")]
        if re.fullmatch(r"f_?\{?[a-z]\}?", sides[0]):
            raise self.builder.error(
                f"{quoted(sides[0])} gives a range of rules; write each one out, "
                "or leave out those that say f_i = x_i"
            )
        if len(sides) == 1:
            raise self.builder.error(
                f"expected a rule, an equation or a legend such as 'x1: name' in {quoted(row)}"
            )
        if not _TARGET.fullmatch(sides[0]):
            self.equations.append([self._formula(side, line) for side in sides])
            return
        formula = self._formula(sides[-1], line)
        for target in sides[:-1]:
            if not _TARGET.fullmatch(target):
                raise self.builder.error(f"{quoted(target)} stands between two '=' but is no f")
            symbol = _symbol(target)
            self._mention("x" + symbol[1:], line)
            earlier = self.rules.setdefault(symbol, formula)
            if earlier is not formula and earlier.tokens != formula.tokens:
                raise self.builder.error(
                    f"{quoted(symbol)} has two different rules, on lines {earlier.line} and {line}"
                )

    def _name(self, symbol: str, name: str, line: int) -> None:
        if not is_legend_name(name):
            raise self.builder.error(f"{quoted(name)} cannot be the name of {quoted(symbol)}")
        earlier, earlier_line = self.legend.setdefault(symbol, (name, line))
        if earlier != name:
            raise self.builder.error(
                f"{quoted(symbol)} has two names, {quoted(earlier)} on line {earlier_line} "
                f"and {quoted(name)} on line {line}"
            )
        self._mention(symbol, line)

    def _formula(self, text: str, line: int) -> _Formula:
        tokens = self.parser.tokens(text)
        for token in set(tokens):
            if token[0] == "x" and token not in self.first_lines and _SYMBOL.fullmatch(token):
                self._mention(token, line)
        return _Formula(line, text, tokens)

    def _mention(self, symbol: str, line: int) -> None:
        self.first_lines.setdefault(symbol, line)
        self.builder.check_variable_count(len(self.first_lines))

    def _declare_variables(self) -> dict[str, str]:
        """Declare them by rising index, and return the name of each."""
        symbols: dict[str, str] = {}
        for symbol in sorted(self.first_lines, key=lambda symbol: (len(symbol), symbol)):
            name, self.builder.line = self.legend.get(symbol, (symbol, self.first_lines[symbol]))
            if symbols.setdefault(name, symbol) != symbol:
                raise self.builder.error(
                    f"{quoted(symbols[name])} and {quoted(symbol)} are both called {quoted(name)}"
                )
            self.values[symbol] = self.builder.literal(name)
        return {symbol: name for name, symbol in symbols.items()}

    def _evaluate_rules(self) -> None:
        # Chained targets share a formula, which is read once however many they are.
        first_targets: dict[int, str] = {}
        uses = {}
        for symbol, formula in self.rules.items():
            first = first_targets.setdefault(id(formula), symbol)
            tokens = formula.tokens if first == symbol else [first]
            uses[symbol] = [token for token in tokens if token in self.rules]
        try:
            for symbol in dependencies_first(uses):
                first = first_targets[id(self.rules[symbol])]
                self.values[symbol] = (
                    self._evaluate(self.rules[symbol]) if first == symbol else self.values[first]
                )
        except CircularError as circle:
            self.builder.line = self.rules[circle.name].line
            raise self.builder.error(
                f"{quoted(circle.name)} is circular: its formula leads back to itself"
            ) from None

    def _evaluate(self, formula: _Formula) -> int:
        self.builder.line = formula.line
        return self.parser.parse_tokens(formula.tokens)

    def _tokenize(self, text: str) -> list[str]:
        """Tokens with indices spelt one way, products written out and powers left out."""
        tokens: list[str] = []
        after_operand = False
        for token in _TOKEN.findall(text):
            first = token[0]
            if first in "xf(":
                if after_operand:
                    tokens.append("*")
                if first != "(" and token[1:2] in "_{0" and token[-1] in "0123456789}":
                    token = _symbol(token)
                after_operand = first != "("
            elif first == "^" and after_operand and re.search("[1-9]", token):
                continue
            else:
                token = "*" if token == r"\cdot" else token
                after_operand = first == ")" or first in _DIGITS
            tokens.append(intern(token))  # Every row's tokens are kept until the end.
        return tokens

    def _operand(self, token: str) -> int | None:
        if token[0] not in _DIGITS:
            return self.values.get(token)
        if token.lstrip("0") not in ("", "1") and not self.warned_of_modulus:
            self.warned_of_modulus = True
            self.builder.notes.append(
                f"the coefficient {quoted(token)} on line {self.builder.line} is reduced mod 2; "
                "a model with more than two levels cannot be read from polynomials"
            )
        return int(token[-1]) % 2


def _rows(line: str) -> Iterator[str]:
    """A name may hold what would be spacing in a formula, so legends are cut off first."""
    for part in _AFTER_LEGEND.split(line):
        part = part.strip()
        if _LEGEND.match(part):
            yield part.removesuffix("\\\\").rstrip(", \t")
            continue
        for cell in _LATEX_SPACING.sub(" ", part).split(","):
            if row := cell.strip().removesuffix(".").rstrip():
                yield row


def _symbol(token: str) -> str:
    """``x_{07}`` is ``x7``."""
    if not re.fullmatch(_INDEX, token[1:]):
        return token
    return token[0] + ("".join(filter(str.isdigit, token)).lstrip("0") or "0")


def _explain(before: str, token: str) -> str | None:
    if token == "~":
        return "'~' marks ADAM's Boolean notation, in which '+' is OR; write the rule mod 2"
    if token[0] == "^":
        return f"{quoted(token)} is not a positive power of what stands before it"
    if _TARGET.fullmatch(token):
        return f"{quoted(token)} is used, but no row gives its formula"
    if token[0].isalpha():
        return f"{quoted(token)} is not a variable; write x1, x_1 or x_{{1}}"
    return None
