"""Any list of rules, one to a row. What stands between target and rule says how it is laid out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.readers.bnet import HEADER, read_table
from fixsql._formats.readers.booleannet import read_assignments
from fixsql._formats.syntax.rules import NAME
from fixsql._formats.syntax.text import NumberedLine, quoted, uncommented_lines
from fixsql._runtime.errors import ModelError

_SAMPLED_ROWS = 50
_FEWEST_EDGES = 3
_SHORTEST_HEADING = 3
_ASSIGNMENT = re.compile(r"[^,=]*+=")
_SEMICOLON_BETWEEN_CELLS = re.compile(r'(?<=");|;(?=")')
_PROSE = re.compile(r"(?i)(?!.*\b(?:and|or|not)\b)(?=.*\w \w)[\w\s,;:.-]++")
_CELL_BREAK = r"\s*[,;\t]\s*"
_HEADINGS = frozenset(
    {"target", "targets", "node", "nodes", "gene", "genes", "name", "variable", "variables"}
    | {"factor", "factors", "function", "functions", "rule", "rules", "formula", "expression"}
)
_EDGE_HEADING = r"(?i)(?:source|from|regulator|tf|parent)(?:[ _.]?(?:node|gene|name|id))?\s*[,;\t]"
_EDGE_ADVICE = (
    "the rows look like a list of edges, which says who regulates a gene but not how; "
    "write one rule for each gene, such as 'Raf, Ras & !Akt', under the header 'targets, factors'"
)


def read(builder: NetworkBuilder) -> None:
    builder.check_rows_ahead()
    rows = _rows(builder.origin.text)
    top: list[NumberedLine] = []
    for number, row in islice(rows, _SAMPLED_ROWS):
        if header := HEADER.fullmatch(row):
            read_table(builder, rows, header, titles=top)
            break
        top.append((number, row))
    else:
        if top:
            try:
                _read_without_header(builder, top, rows)
            except ModelError as error:
                if error.line == top[0][0] and len(top) > 1 and _PROSE.fullmatch(top[0][1]):
                    cause = f"{error.cause}; if this row is a title or a header, start it with '#'"
                    raise ModelError(cause, error.file, error.line) from None
                raise
    builder.warn_of_slips()


def has_header(text: str) -> bool:
    return any(HEADER.fullmatch(row) for _, row in islice(_rows(text), _SAMPLED_ROWS))


def _rows(text: str) -> Iterator[NumberedLine]:
    """Rows without comments, quotes and empty cells at the end. No name or rule holds a quote."""
    for number, line in uncommented_lines(text):
        if '"' in line:
            # With the quotes gone, such a semicolon would pass for part of a name.
            if ";" in line and _SEMICOLON_BETWEEN_CELLS.search(line.rstrip(",;")):
                pieces = line.split('"')
                pieces[::2] = [piece.replace(";", "\t") for piece in pieces[::2]]
                line = " ".join(pieces)
            line = line.replace('"', " ").strip()
        if row := line.rstrip(",; \t\xa0"):
            yield number, row


def _read_without_header(
    builder: NetworkBuilder, top: list[NumberedLine], rest: Iterator[NumberedLine]
) -> None:
    builder.line, first = top[0]
    if 2 * sum(_ASSIGNMENT.match(row) is not None for _, row in top) >= len(top):
        read_assignments(builder, chain(top, rest))
    else:
        cells = {cell.strip().lower() for cell in re.split(r"[,;\t]", first, maxsplit=2)[:2]}
        if len(cells) == 2 and cells <= _HEADINGS:
            raise builder.error(
                f"{quoted(first)} could be a header or a rule; "
                "start the table with 'targets, factors'"
            )
        try:
            read_table(builder, chain(top, rest))
        except ModelError as error:
            if _may_be_edges(top):
                raise builder.error(f"{error.cause}; {_EDGE_ADVICE}") from None
            raise
        # A chain of single names is a fair model, where the extension promises one.
        is_promised = builder.origin.name.lower().endswith(".bnet")
        if (re.match(_EDGE_HEADING, first) or not is_promised) and _may_be_edges(top):
            builder.notes.append(f"each row is read as 'target, rule', but {_EDGE_ADVICE}")
            return
    if len(top) > 1:
        _warn_of_header(builder, top[0])


def _may_be_edges(top: list[NumberedLine]) -> bool:
    """Whether each row has single words for cells, and most join two different names."""
    rows = [row for _, row in top]
    has_heading = re.match(_EDGE_HEADING, rows[0]) is not None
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
    code = "\n".join(row for _, row in _rows(builder.origin.text))
    if len(re.findall(rf"\b(?:{words[1]}|{words[2]})\b", code)) == 2:
        builder.notes.append(
            f"{quoted(row)} (line {line}) is read as a rule, but no other row has these names; "
            "if it is a header, start it with '#'"
        )
