"""Any list of rules, one to a row: BoolNet's table, BooleanNet's assignments, or Python's dict.

What stands between target and rule says how a file is laid out.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.expression import BOOLEAN_WORDS
from fixsql._formats.syntax.headers import BOOLNET_HEADER, EDGE_HEADING, Header, find_header
from fixsql._formats.syntax.rules import (
    BRACKETED_NAME,
    NAME,
    OPERATOR_WORDS,
    RuleReader,
    is_keyword,
    is_name,
    plain_rows,
)
from fixsql._formats.syntax.text import NumberedLine, quoted
from fixsql._model.network import Network, Origin
from fixsql._runtime.errors import ModelError

_SAMPLED_ROWS = 50
_FEWEST_EDGES = 3
_SHORTEST_HEADING = 3
_ASSIGNMENT = re.compile(r"[^,=]*+=")
_PROSE = re.compile(r"(?i)(?!.*\b(?:and|or|not)\b)(?=.*\w \w)[\w\s,;:.-]++")
_CELL_BREAK = r"\s*[,;\t]\s*"
_HEADINGS = frozenset(
    {"target", "targets", "node", "nodes", "gene", "genes", "name", "variable", "variables"}
    | {"factor", "factors", "function", "functions", "rule", "rules", "formula", "expression"}
)
_EDGE_ADVICE = (
    "the rows look like a list of edges, which says who regulates a gene but not how; "
    "write one rule for each gene, such as 'Raf, Ras & !Akt', under the header 'targets, factors'"
)

_EMPTY_ADVICE = "give an input its own name as its rule, and start a heading with '#'"
_REMARK = re.compile(r"[^\s,;&|!=]++(?: [^\s,;&|!=]++){2}[^\t&|!=]*+\s*+\Z")
"""A table's footnote: a sentence where a target should be, with no operator."""
_READ_AS_EDGES = f"each row is read as 'target, rule', but {_EDGE_ADVICE}"

_WHOLE_NAME = re.compile(rf"({BRACKETED_NAME}|{NAME})(?:\s*+([,:])|[^\S\t]*+(\t)(?!\s*+;))")
_UP_TO_A_SEPARATOR = re.compile(r"([^,;\t]*+)(?:\s*+([,;])|(\t))")
_UP_TO_A_COLON = re.compile(r"([^\s,;:]++)(:)")
_DECIMAL_COMMA = re.compile(r";\s*[01],[0-9]+\Z")

ARROW_LINE = r"(?m)^[^#=,\n<\u2190]*+(?:<-(?![>-])|\u2190)"
STARRED_LINE = r"(?m)^(?![^\S\n]*+(?://|%))[^#=\n]*\*[^\S\n]*+="

_RANK = re.compile(r"[0-9]+\s*:\s*")
_UNSETTLED_START = re.compile(r"(?i)random|\((?:\s*+[-+.0-9e]+\s*+,){2}\s*+[-+.0-9e]+\s*+\)")


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    rows = plain_rows(builder.origin.text)
    top = list(islice(rows, _SAMPLED_ROWS))
    if not top:
        return
    header = find_header(builder.origin.text, top)
    titles = [row for row in top if header and row[0] < header.line]
    below = top[len(titles) + bool(header) :]
    is_assigned = 2 * sum(_ASSIGNMENT.match(row) is not None for _, row in below) >= len(below)
    is_assigned = is_assigned and not (header and header.has_cells(below))
    reader = RuleReader(builder, reserves_words=is_assigned)
    try:
        if is_assigned:
            _read_assignments(builder, reader, chain(below, rows))
        elif header:
            _read_table(builder, reader, header.rows(builder, chain(below, rows)), header)
        else:
            _read_bare_table(builder, reader, top, rows)
    except ModelError as error:
        if error.line == top[0][0] and len(top) > 1 and _PROSE.fullmatch(top[0][1]):
            cause = f"{error.cause}; if this row is a title or a header, start it with '#'"
            raise ModelError(cause, error.file, error.line) from None
        raise
    if not header and len(top) > 1 and _READ_AS_EDGES not in builder.notes:
        _warn_of_header(builder, top[0])
    for builder.line, title in titles:
        _skip_title(builder, title)
    if header and not header.is_sure:
        builder.notes.append(f"line {header.line} is skipped as a header: {quoted(header.text)}")
    reader.finish()


def merit_as_rules(text: str) -> int:
    """Of a workbook's sheet: 2 if it holds rules, and 1 if it seems meant to."""
    top = list(islice(plain_rows(text), _SAMPLED_ROWS))
    header = find_header(text, top)
    signs = re.search(r"[&|!]|<-|\b(?:AND|OR|NOT)\b", text) is not None
    is_meant = bool(header and header.is_titled) or signs
    if re.search(ARROW_LINE, text):
        return 2
    try:
        read(NetworkBuilder(Origin("", "bnet", text)))
    except ModelError:
        return int(is_meant)
    return 2 if is_meant or re.search(r"(?i)\b(?:and|or|not)\b", text) else 0


def _read_bare_table(
    builder: NetworkBuilder,
    reader: RuleReader,
    top: list[NumberedLine],
    rest: Iterator[NumberedLine],
) -> None:
    builder.line, first = top[0]
    cells = {cell.strip().lower() for cell in re.split(r"[,;\t]", first, maxsplit=2)[:2]}
    if len(cells) == 2 and cells <= _HEADINGS:
        raise builder.error(
            f"{quoted(first)} could be a header or a rule; start the table with 'targets, factors'"
        )
    try:
        _read_table(builder, reader, chain(top, rest))
    except ModelError as error:
        if _may_be_edges(top):
            raise builder.error(f"{error.cause}; {_EDGE_ADVICE}") from None
        raise
    # A chain of single names is a fair model, where the extension promises one.
    is_promised = builder.origin.name.lower().endswith(".bnet")
    if (re.match(EDGE_HEADING, first) or not is_promised) and _may_be_edges(top):
        builder.notes.append(_READ_AS_EDGES)


def _may_be_edges(top: list[NumberedLine]) -> bool:
    """Whether each row has single words for cells, and most join two different names."""
    rows = [row for _, row in top]
    has_heading = re.match(EDGE_HEADING, rows[0]) is not None
    if len(rows) < _FEWEST_EDGES - has_heading or any(
        re.search(r"[&!~(=]|\|.|(?i:\b(?:and|or|not)\b)", row) for row in rows[has_heading:]
    ):
        return False
    edges = [re.split(_CELL_BREAK, row[:1000]) for row in rows[has_heading:]]
    joining = [
        cells
        for cells in edges
        if len({cell for cell in cells if re.fullmatch(NAME, cell) and not cell.isdigit()}) > 1
    ]
    return 4 * len(joining) > 3 * len(edges)


def _warn_of_header(builder: NetworkBuilder, first: NumberedLine) -> None:
    line, row = first
    words = re.fullmatch(r"([^\W\d]++)\s*[,;:=\t]\s*+([^\W\d]++)", row)
    if words is None or words[2] not in builder.bits or words[2] in builder.ruled:
        return
    if min(map(len, words.groups())) < _SHORTEST_HEADING and not any(
        word.lower() in {*_HEADINGS, "logic", "id"} for word in words.groups()
    ):
        return
    code = "\n".join(row for _, row in plain_rows(builder.origin.text))
    if len(re.findall(rf"\b(?:{words[1]}|{words[2]})\b", code)) == 2:
        builder.notes.append(
            f"{quoted(row)} (line {line}) is read as a rule, but no other row has these names; "
            "if it is a header, start it with '#'"
        )


def _read_table(
    builder: NetworkBuilder,
    reader: RuleReader,
    rows: Iterable[NumberedLine],
    header: Header | None = None,
) -> None:
    has_semicolons = header is not None and header.separator == ";"
    has_colons, remarks = None, []
    for builder.line, row in rows:
        if row[0] in "tT" and BOOLNET_HEADER.fullmatch(row):  # Files get concatenated.
            continue
        if header and has_colons is False and _REMARK.match(row):
            remarks.append((builder.line, row.rstrip()))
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
            rule = _without_other_cells(builder, target, rule, separator, header)
        if "=" in rule:  # A paper's table may repeat the target in the rule's cell.
            rule = re.sub(rf"\A{re.escape(target)}\s*\*?\s*=\s*", "", rule)
        if not rule:
            raise builder.error(f"the rule is empty; {_EMPTY_ADVICE}")
        reader.define(target, rule)
    for builder.line, remark in remarks:
        if remark.split()[0] in builder.bits:
            raise builder.error(f"expected 'target, rule' but found {quoted(remark)}")
        builder.notes.append(f"line {builder.line} is skipped as a remark: {quoted(remark)}")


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
        advice = f"; {_EMPTY_ADVICE}" if is_name(row) else ""
        raise builder.error(f"expected 'target, rule' but found {quoted(row)}{advice}")
    target = start[1].strip()
    if not is_name(target):
        raise builder.error(
            f"{quoted(target)} cannot be a target: a name is made of letters, digits and "
            "'_ + - / ; . :', and is not a constant"
        )
    return target, start[2] or start[3], row[start.end() :].strip()


def _without_other_cells(
    builder: NetworkBuilder, target: str, cells: str, separator: str, header: Header | None
) -> str:
    rule, probability = _split_outside_brackets(cells, separator)
    if header and len(header.cells) > 2:
        probability = probability.partition(separator)[0].strip() if header.probability else ""
    if probability:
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


def _read_assignments(
    builder: NetworkBuilder, reader: RuleReader, rows: Iterable[NumberedLine]
) -> None:
    text = builder.origin.text
    has_stars = "*" in text and re.search(STARRED_LINE, text) is not None
    for builder.line, line in rows:
        rank = _RANK.match(line)
        *targets, right = map(str.strip, line[rank.end() if rank else 0 :].split("="))
        if not targets:
            form = "A* = rule" if has_stars else "A = rule"
            raise builder.error(f"expected '{form}' but found {quoted(line)}")
        is_starred = targets[0].endswith("*")
        is_start = right.lower() in BOOLEAN_WORDS or _UNSETTLED_START.fullmatch(right)
        if len(targets) > 1 and (is_starred or not (is_start or all(map(is_name, targets)))):
            raise builder.error(f"{quoted(line)} has more than one '='; write one rule to a row")
        if is_starred or not (has_stars or len(targets) > 1 or _UNSETTLED_START.fullmatch(right)):
            reader.define(_checked_name(builder, targets[0].removesuffix("*").rstrip()), right)
        elif is_start:
            for name in targets:
                builder.declare(_checked_name(builder, name))
                builder.start_levels[name] = BOOLEAN_WORDS.get(right.lower())
        else:
            raise builder.error(
                f"{quoted(right)} is not a start value; a rule is written "
                f"{quoted(targets[0] + ('* = ...' if has_stars else ' = ...'))}"
            )


def _checked_name(builder: NetworkBuilder, name: str) -> str:
    if not is_name(name) or is_keyword(name):
        raise builder.error(
            f"{quoted(name)} cannot be a name: use letters, digits and '_ + - / ; . :', "
            "and no keyword"
        )
    return name


def read_mapping(rules: Mapping[str, str | bool | int]) -> Network:
    texts = {name: _rule_text(name, rule) for name, rule in rules.items()}
    rows = "".join(f"{name}, {text}\n" for name, text in texts.items())
    builder = NetworkBuilder(Origin("<rules>", "bnet", rows))
    reader = RuleReader(builder, reserves_words=False)
    for builder.line, (name, text) in enumerate(texts.items(), 1):
        try:
            reader.define(name, text)
            if stray := next(filter(builder.bits.__contains__, OPERATOR_WORDS), None):
                raise builder.error(f"expected a name but found {quoted(stray)}")
        except ModelError as error:
            raise ModelError(f"in the rule for {quoted(name)}: {error.cause}") from None
    reader.finish()
    return builder.finish()


def _rule_text(name: object, rule: object) -> str:
    if not isinstance(name, str) or not is_name(name) or name in OPERATOR_WORDS:
        raise ModelError(
            f"{quoted(str(name))} cannot be a name: use a string of letters, digits and "
            "'_ + - / ; . :' that is no constant or operator"
        )
    if isinstance(rule, str):
        return " ".join(rule.split())
    if isinstance(rule, int) and rule in (0, 1):
        return str(int(rule))
    raise ModelError(
        f"the rule for {quoted(name)} must be a string, a bool, 0 or 1, not {quoted(repr(rule))}"
    )
