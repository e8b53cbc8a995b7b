"""BoolNet's table of targets and rules, perhaps saved by a spreadsheet or typed with colons."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.rules import NAME, RuleReader, is_name
from fixsql._formats.syntax.text import NumberedLine, quoted

HEADER = re.compile(r"(?i)targets([\s,;]++)(?:factors|functions)(?: *+[,;\t](.*))?")

_WHOLE_NAME = re.compile(rf"({NAME})(?:\s*+([,:])|[^\S\t]*+(\t)(?!\s*+;))")
_UP_TO_A_SEPARATOR = re.compile(r"([^,;\t]*+)(?:\s*+([,;])|(\t))")
_UP_TO_A_COLON = re.compile(r"([^\s,;:]++)(:)")
_DECIMAL_COMMA = re.compile(r";\s*[01],[0-9]+\Z")


def read_table(
    builder: NetworkBuilder,
    rows: Iterable[NumberedLine],
    header: re.Match[str] | None = None,
    titles: Sequence[NumberedLine] = (),
) -> None:
    reader = RuleReader(builder, reserves_words=False)
    more_columns = (header and header[2]) or ""
    has_remarks = more_columns.strip().lower() not in ("", "probabilities")
    has_semicolons = header is not None and ";" in header[1]
    has_colons = None
    for builder.line, row in rows:
        if row[0] in "tT" and HEADER.fullmatch(row):  # Files get concatenated.
            continue
        target, separator, rule = _split_target(builder, row, has_semicolons)
        # Among rows with commas, one with a colon is a title or a remark.
        if has_colons is None:
            has_colons, first_line = separator == ":", builder.line
        elif has_colons != (separator == ":"):
            raise builder.error(
                f"lines {first_line} and {builder.line} differ in what follows the target; "
                "write every rule in one way, and start any other line with '#'"
            )
        if not has_colons and separator in rule:
            rule = _without_other_cells(builder, target, rule, separator, has_remarks)
        reader.define(target, rule)
    for builder.line, title in titles:
        _skip_title(builder, title)


def _split_target(builder: NetworkBuilder, row: str, has_semicolons: bool) -> tuple[str, str, str]:
    """Names hold semicolons and colons, so one ends the target only where nothing else does."""
    start = _WHOLE_NAME.match(row)
    if start is None or (
        ";" in start[1] and not start[3] and (has_semicolons or _DECIMAL_COMMA.search(row))
    ):
        start = _UP_TO_A_SEPARATOR.match(row)
        if start is None or not is_name(start[1].strip()):
            start = _UP_TO_A_COLON.match(row) or start
    if start is None:
        raise builder.error(f"expected 'target, rule' but found {quoted(row)}")
    target = start[1].strip()
    if not is_name(target):
        raise builder.error(
            f"{quoted(target)} cannot be a target: a name is made of letters, digits and "
            "'_ + - / ; . :', and is not a constant"
        )
    return target, start[2] or start[3], row[start.end() :].strip()


def _without_other_cells(
    builder: NetworkBuilder, target: str, cells: str, separator: str, has_remarks: bool
) -> str:
    rule, probability = _split_outside_brackets(cells, separator)
    if has_remarks:
        probability = probability.partition(separator)[0].strip()
    if probability and (not has_remarks or re.fullmatch(r"[0-9.,%/]+", probability)):
        _check_probability(builder, target, probability)
    return rule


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
    start = _UP_TO_A_SEPARATOR.match(title)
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
