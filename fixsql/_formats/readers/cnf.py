"""DIMACS CNF: its solutions are the results, so clauses are constraints and nothing has a rule."""

from __future__ import annotations

from collections.abc import Iterator

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.text import filled_lines, quoted, whole_number


def read(builder: NetworkBuilder) -> None:
    lines = _words_by_line(builder)
    variable_count, promised = _header(builder, next(lines, []))
    header_line = builder.line
    inputs = [builder.literal(f"x{number}") for number in range(1, variable_count + 1)]
    clause: list[int] = []
    for words in lines:
        builder.check_size(len(words))
        for word in words:
            number = whole_number(word.removeprefix("-"))
            if number is None or (number == 0 and word[0] == "-"):
                raise builder.error(f"{quoted(word)} is not a literal")
            if number > variable_count:
                raise builder.error(
                    f"the literal {quoted(word)} is above the header's {variable_count} variables"
                )
            if number:
                clause.append(inputs[number - 1] ^ (word[0] == "-"))
            else:
                builder.constraints.append(builder.circuit.any_of(clause))
                clause.clear()
    if clause:
        raise builder.error("the last clause does not end with '0'; the file may be cut short")
    if len(builder.constraints) != promised:
        builder.line = header_line
        raise builder.error(
            f"the header promises {promised} clauses but the file has {len(builder.constraints)}"
            + ("; it may be cut short" if len(builder.constraints) < promised else "")
        )


def _words_by_line(builder: NetworkBuilder) -> Iterator[list[str]]:
    for number, line in filled_lines(builder.origin.text):
        if line[0] == "%":
            return
        if line[0] != "c":
            builder.line = number
            # Past this many words the line is refused anyway, so the rest need not be split.
            yield line.split(maxsplit=builder.limits.gates)


def _header(builder: NetworkBuilder, words: list[str]) -> tuple[int, int]:
    numbers = [number for number in map(whole_number, words[2:4]) if number is not None]
    if words[:2] != ["p", "cnf"] or len(words) != 4 or len(numbers) != 2:
        found = quoted(" ".join(words[:9])) if words else "only comments"
        raise builder.error(f"expected the header 'p cnf VARIABLES CLAUSES' but found {found}")
    builder.check_variable_count(numbers[0])
    return numbers[0], numbers[1]
