"""CNET truth tables, as BNS and CANA write them. Nodes are numbered, and may have labels."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import filled_lines, quoted, whole_number
from fixsql._logic.circuit import FALSE, TRUE
from fixsql._runtime.text import distinct_names, listed

_COMMENTED_LABEL = re.compile(r"(?m)^[^\S\n]*+#[^\S\n]*+([0-9]{1,9})[^\S\n]*+=(.*)")
_LINES_BETWEEN_CHECKS = 4096

_MOST_ROWS_SPELT_OUT = 32
_COMPARISONS_PER_GATE = 10_000


@dataclass
class _Node:
    line: int
    regulators: list[int]
    table: _TruthTable


@dataclass
class _File:
    builder: NetworkBuilder
    size: int = 0
    size_line: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    nodes: dict[int, _Node] = field(default_factory=dict)

    def scan(self) -> None:
        builder = self.builder
        table: _TruthTable | None = None
        for count, (number, line) in enumerate(filled_lines(builder.origin.text, "#")):
            builder.line = number
            if count % _LINES_BETWEEN_CHECKS == 0:
                builder.check_time()
            if table is not None and line[0] != ".":
                table.add(line, number)
                continue
            command, *words = line.split()
            table = None
            if command == ".v" and not self.size and len(words) == 1:
                self.size, self.size_line = self._number(words[0]), number
                builder.check_variable_count(self.size)
            elif not self.size:
                raise builder.error(f"expected '.v NODES' but found {quoted(line)}")
            elif command == ".l" and len(words) > 1:
                self._label(self._node(words[0]), " ".join(words[1:]))
            elif command == ".n" and len(words) > 1:
                table = self._start_table(words, number)
            elif command in (".e", ".end"):
                break
            else:
                raise builder.error(
                    f"expected '.l NODE NAME', '.n NODE COUNT REGULATORS' or '.e' "
                    f"but found {quoted(line)}"
                )

    def names(self) -> list[str]:
        numbers = range(1, self.size + 1)
        labels = self.labels or self._commented_labels()
        names = [labels.get(number, f"x{number}") for number in numbers]
        uses = Counter(names)
        shared = [quoted(name) for name, count in uses.items() if count > 1]
        if not shared:
            return names
        self.builder.notes.append(
            f"several nodes are called {listed(shared, 8)}, so each has its number added"
        )
        return distinct_names(
            [f"{name}_{k}" if uses[name] > 1 else name for k, name in enumerate(names, 1)]
        )

    def _commented_labels(self) -> dict[int, str]:
        """BNS has no '.l', so its files say '# 3 = Name'. Only a whole set of them is trusted."""
        found = _COMMENTED_LABEL.findall(self.builder.origin.text)
        labels = {int(number): " ".join(label.split()) for number, label in found}
        names = {labels.get(number, "") for number in range(1, self.size + 1)}
        are_names = all(0 < len(name) <= 100 and name.isprintable() for name in names)
        return labels if are_names and len(names) == self.size else {}

    def _label(self, node: int, label: str) -> None:
        if self.labels.setdefault(node, label) != label:
            raise self.builder.error(
                f"node {node} is called both {quoted(self.labels[node])} and {quoted(label)}"
            )

    def _start_table(self, words: list[str], line: int) -> _TruthTable:
        node, regulators = self._node(words[0]), [self._node(word) for word in words[2:]]
        if self._number(words[1]) != len(regulators):
            raise self.builder.error(
                f"node {node} is said to have {words[1]} regulators, but lists {len(regulators)}"
            )
        if node in self.nodes:
            raise self.builder.error(
                f"node {node} has two tables, on lines {self.nodes[node].line} and {line}"
            )
        self.nodes[node] = _Node(line, regulators, _TruthTable(self.builder, len(regulators)))
        return self.nodes[node].table

    def _node(self, word: str) -> int:
        if not 1 <= (node := self._number(word)) <= self.size:
            raise self.builder.error(f"there is no node {node}; they are numbered 1 to {self.size}")
        return node

    def _number(self, word: str) -> int:
        if (number := whole_number(word)) is None:
            raise self.builder.error(f"{quoted(word)} is not a whole number")
        return number


def read(builder: NetworkBuilder) -> None:
    file = _File(builder)
    file.scan()
    names = file.names()
    for number, name in enumerate(names, 1):
        builder.line = file.nodes[number].line if number in file.nodes else file.size_line
        builder.declare(name)
    for number, node in sorted(file.nodes.items()):
        builder.line = node.line
        if node.regulators or node.table.rows:
            node.table.define(names[number - 1], [names[k - 1] for k in node.regulators])
    if missing := [quoted(name) for k, name in enumerate(names, 1) if k not in file.nodes]:
        builder.notes.append(
            f"there is no '.n' line, and so no rule, for {listed(missing, 8)}; "
            "the file may be cut short"
        )


class _TruthTable:
    """A row is its inputs, with '-' for either, and a result."""

    def __init__(self, builder: NetworkBuilder, width: int) -> None:
        self._builder = builder
        self._width = width
        self.rows: dict[str, int] = {}
        """From a row's inputs and result, with no spaces, to its line."""

    def add(self, text: str, line: int) -> None:
        row = "".join(text.split())
        if len(row) != self._width + 1 or row.strip("01-") or row[-1] == "-":
            raise self._builder.error(
                f"expected {self._width} of '0', '1' or '-' and then the result, 0 or 1, "
                f"but found {quoted(text)}"
            )
        self.rows.setdefault(row, line)

    def define(self, target: str, regulators: list[str]) -> None:
        on = [row[:-1] for row in self.rows if row[-1] == "1"]
        if clash := self._clash(on):
            first, self._builder.line = sorted(self.rows[row] for row in clash)
            raise self._builder.error(
                f"the rows on lines {first} and {self._builder.line} contradict each other: "
                f"they give {quoted(target)} both 0 and 1 in one state"
            )
        self._builder.define(target, (self._any_of(on, regulators),), _describe(on, regulators))

    def _any_of(self, on: list[str], regulators: list[str]) -> int:
        """Rows that differ only in their last column are merged, one column at a time.

        The circuit shares equal gates, so a full table shrinks to its decision diagram.
        """
        builder, circuit = self._builder, self._builder.circuit
        rests = dict.fromkeys(on, TRUE)
        for regulator in reversed(regulators):
            builder.check_size()
            value, rest = builder.literal(regulator), rests.get
            rests = {
                start: circuit.or_(
                    circuit.choose(value, rest(start + "1", FALSE), rest(start + "0", FALSE)),
                    rest(start + "-", FALSE),
                )
                for start in dict.fromkeys(row[:-1] for row in rests)
            }
        return rests.get("", FALSE)

    def _clash(self, on: list[str]) -> tuple[str, str] | None:
        """Two rows with different results that some state matches."""
        if not any("-" in row for row in self.rows):
            return next(((row + "1", row + "0") for row in on if row + "0" in self.rows), None)
        off = [row[:-1] for row in self.rows if row[-1] == "0"]
        if not on or not off:
            return None
        self._builder.check_size(len(on) * len(off) // _COMPARISONS_PER_GATE)
        # For each column and value, the rows of ``on`` that allow it, as the bits of a number.
        allowing: dict[tuple[int, str], int] = defaultdict(lambda: -1)
        for column, values in enumerate(map("".join, zip(*reversed(on), strict=True))):
            allowing[column, "1"] = int(values.replace("-", "1"), 2)
            allowing[column, "0"] = int(values.translate(str.maketrans("01-", "101")), 2)
        for row in off:
            self._builder.check_time()
            matching = (1 << len(on)) - 1
            for place in enumerate(row):
                matching &= allowing[place]
            if matching:
                return on[matching.bit_length() - 1] + "1", row + "0"
        return None


def _describe(on: list[str], regulators: list[str]) -> str:
    if len(on) > _MOST_ROWS_SPELT_OUT:
        return f"a truth table of {', '.join(regulators)}"
    terms = [
        " & ".join(
            f"!{r}" if v == "0" else r for v, r in zip(row, regulators, strict=True) if v != "-"
        )
        for row in on
    ]
    return " | ".join(term or "1" for term in terms) or "0"
