"""CNET truth tables, as BNS and CANA write them. Nodes are numbered, and may have labels."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.building.tables import TruthTable
from fixsql._formats.syntax.text import filled_lines, quoted, whole_number
from fixsql._runtime.text import distinct_names, listed

_COMMENTED_LABEL = re.compile(r"(?m)^[^\S\n]*+#[^\S\n]*+([0-9]{1,9})[^\S\n]*+=(.*)")
_LINES_BETWEEN_CHECKS = 4096


@dataclass
class _Node:
    line: int
    regulators: list[int]
    table: TruthTable


@dataclass
class _File:
    builder: NetworkBuilder
    size: int = 0
    size_line: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    nodes: dict[int, _Node] = field(default_factory=dict)

    def scan(self) -> None:
        builder = self.builder
        table: TruthTable | None = None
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
            [name + f"_{k}" * (uses[name] > 1) for k, name in enumerate(names, 1)]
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

    def _start_table(self, words: list[str], line: int) -> TruthTable:
        node, regulators = self._node(words[0]), [self._node(word) for word in words[2:]]
        if self._number(words[1]) != len(regulators):
            raise self.builder.error(
                f"node {node} is said to have {words[1]} regulators, but lists {len(regulators)}"
            )
        if node in self.nodes:
            raise self.builder.error(
                f"node {node} has two tables, on lines {self.nodes[node].line} and {line}"
            )
        self.nodes[node] = _Node(line, regulators, TruthTable(self.builder, len(regulators)))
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
