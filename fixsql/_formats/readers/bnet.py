"""BoolNet's .bnet: a table of targets and rules, perhaps saved by a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.rules import is_name, rule_parser
from fixsql._formats.syntax.text import filled_lines, quoted

_HEADER = re.compile(r"(?i)targets[\s,;]++(?:factors|functions)(?: *+[,;\t](.*))?")
_ROWS_SEARCHED_FOR_HEADER = 50
_TARGET = re.compile(r"([^,;\t]*+)(?:\s*+([,;])|(\t))")
_OTHER_HEADINGS = frozenset(
    {"target", "targets", "node", "nodes", "gene", "genes", "name", "variable", "variables"}
    | {"factor", "factors", "function", "functions", "rule", "rules", "formula", "expression"}
)

NumberedLine = tuple[int, str]


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    parser = rule_parser(builder)
    titles, more_columns, rows = _split_at_header(builder)
    has_remarks = more_columns.strip().lower() not in ("", "probabilities")
    for builder.line, row in rows:
        if not _HEADER.fullmatch(row):  # Files get concatenated.
            target, rule = _target_and_rule(builder, row, has_remarks)
            builder.define(target, (parser.parse(rule),), rule)
    for builder.line, title in titles:
        _skip_title(builder, title)
    for name in builder.bits:
        if name.isdigit() and name not in builder.ruled:
            builder.notes.append(f"{quoted(name)} is read as a name; only 0 and 1 are constants")
            break
    builder.warn_of_typos()


def has_header(text: str) -> bool:
    top = islice(_table_rows(text), _ROWS_SEARCHED_FOR_HEADER)
    return any(_HEADER.fullmatch(row) for _, row in top)


def _table_rows(text: str) -> Iterator[NumberedLine]:
    """Rows without comments, quotes and empty cells at the end. No name or rule holds a quote."""
    for number, line in filled_lines(text, "#"):
        if '"' in line:
            line = line.replace('"', " ").strip()
        if row := line.rstrip(",; \t\xa0"):
            yield number, row


def _split_at_header(
    builder: NetworkBuilder,
) -> tuple[list[NumberedLine], str, Iterator[NumberedLine]]:
    """The rows above the header, its cells after the second, and the rows below it."""
    rows = _table_rows(builder.origin.text)
    top: list[NumberedLine] = []
    for number, row in islice(rows, _ROWS_SEARCHED_FOR_HEADER):
        if header := _HEADER.fullmatch(row):
            return top, header[1] or "", rows
        top.append((number, row))
    if top:
        builder.line, first = top[0]
        cells = {cell.strip().lower() for cell in re.split(r"[,;\t]", first, maxsplit=2)[:2]}
        if len(cells) == 2 and cells <= _OTHER_HEADINGS:
            raise builder.error(
                f"{quoted(first)} could be a header or a rule; "
                "start the table with 'targets, factors'"
            )
    return [], "", chain(top, rows)


def _target_and_rule(builder: NetworkBuilder, row: str, has_remarks: bool) -> tuple[str, str]:
    start = _TARGET.match(row)
    if start is None:
        raise builder.error(f"expected 'target, rule' but found {quoted(row)}")
    target, separator, rule = start[1].strip(), start[2] or start[3], row[start.end() :].strip()
    if not is_name(target):
        raise builder.error(
            f"{quoted(target)} cannot be a target: a name is made of letters, digits and '_', "
            "and is not a constant"
        )
    if separator in rule:
        rule, probability = _split_outside_brackets(rule, separator)
        if has_remarks:
            probability = probability.partition(separator)[0].strip()
        if probability and (not has_remarks or re.fullmatch(r"[0-9.,%/]+", probability)):
            _check_probability(builder, target, probability)
    return target, rule


def _split_outside_brackets(cells: str, separator: str) -> tuple[str, str]:
    depth = start = 0
    while (end := cells.find(separator, start)) >= 0:
        piece = cells[start:end]
        depth += piece.count("(") + piece.count("[") - piece.count(")") - piece.count("]")
        if depth <= 0:
            return cells[:end].strip(), cells[end + 1 :].strip()
        start = end + 1
    return cells, ""


def _check_probability(builder: NetworkBuilder, target: str, cell: str) -> None:
    try:
        probability = float(cell.replace(",", "."))
    except ValueError:
        raise builder.error(
            f"the row of {quoted(target)} has {quoted(cell)} after its rule, "
            "where only a probability of 1 may stand"
        ) from None
    if probability != 1:
        raise builder.error(
            f"the rule of {quoted(target)} has the probability {quoted(cell)}; "
            "a random network has no fixed set of rules"
        )


def _skip_title(builder: NetworkBuilder, title: str) -> None:
    """A row above the header is a title, unless it may well be a misplaced rule."""
    start = _TARGET.match(title)
    if start and is_name(target := start[1].strip()):
        rest = title[start.end() :].strip()
        is_prose = re.search(r"\w\s+\w", rest)
        has_operator = re.search(r"[&|!]", rest)
        in_model = target in builder.bits or rest in builder.bits or rest == target
        if not is_prose and (has_operator or in_model):
            raise builder.error(
                f"{quoted(title)} looks like a rule but stands above the header; "
                "move it down, or start it with '#'"
            )
    builder.notes.append(f"line {builder.line} is skipped as a title: {quoted(title)}")
