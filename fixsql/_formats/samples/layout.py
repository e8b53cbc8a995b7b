"""Where a table has its genes and its samples, and what in it is neither."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from fixsql._formats.samples.cells import Genes, is_binary, is_value, titles
from fixsql._formats.syntax.text import quoted
from fixsql._formats.tables import HEADER_ROWS, Table
from fixsql._model.network import suggestion
from fixsql._runtime.text import listed


class Measured(NamedTuple):
    """Where a gene is named, and for each sample the row and the column of its value."""

    row: int
    column: int
    rows: Sequence[int | None]
    columns: Sequence[int]


@dataclass(frozen=True)
class Layout:
    unit: str
    """What a gene has to itself: a row, a column or, in a long table, only a name."""
    samples: list[str]
    genes: list[Measured]
    ignored: list[str]
    """The names beside those of the genes, that the model does not have."""
    notes: list[str]


def layout_of(table: Table, genes: Genes, names: str | None) -> Layout:
    """``names`` heads the column of names. May mend the table's header."""
    rows = table.rows
    if not any(map(any, rows)):
        raise table.error("there are no samples: it is empty")
    _uncomment_header(table, genes)
    columns = list(zip_longest(*rows, fillvalue=""))
    genes.see(set().union(*columns))
    if names is not None:
        top, column = _headed(table, names)
        if any(map(genes.named, rows[top][:column] + rows[top][column + 1 :])):
            return _samples_in_rows(table, genes, top, column)
        if any(map(genes.named, columns[column])):
            return _genes_in_rows(table, genes, column)
    # A sample's name may be a near miss too, so these decide only where there is nothing else.
    found = _gene_line(table, columns, genes.spelled) or _gene_line(table, columns, genes.named)
    if found is None:
        raise _no_gene(table, genes, columns)
    genes_in_rows, place = found
    if genes_in_rows:
        return _genes_in_rows(table, genes, place, names)
    return _samples_in_rows(table, genes, place)


def _headed(table: Table, name: str) -> tuple[int, int]:
    """The row and the column of a heading that the user named."""
    for r, row in enumerate(table.rows[:HEADER_ROWS]):
        if name.casefold() in (cells := [cell.casefold() for cell in row]):
            return r, cells.index(name.casefold())
    widest = max(table.rows[:HEADER_ROWS], key=len)
    raise table.error(f"no column is headed {quoted(name)}{suggestion(name, widest)}")


def _uncomment_header(table: Table, genes: Genes) -> None:
    """NumPy and many other programs write the header as a comment, right above the values."""
    rows = table.rows[:HEADER_ROWS] if table.lines else []
    comments = [r for r, row in enumerate(rows) if row[0].startswith("#")]
    for r in (r for r in comments if not genes.spelled(rows[r][0])):
        below = next((row for row in rows[r + 1 :] if any(row)), ["#"])
        cells = [rows[r][0].lstrip("# "), *rows[r][1:]]
        if len(cells) > len(below) and not cells[0]:
            del cells[0]
        is_data = any(map(is_value, below)) and not titles(below[0], "gene", "sample", "label")
        if len(cells) == len(below) and is_data and below[0] and not below[0].startswith("#"):
            is_first = not any(any(row) and not row[0].startswith("#") for row in rows[:r])
            if is_first and not any(map(_is_digit, cells)):
                rows[r][:] = cells


def _gene_line(
    table: Table, columns: Sequence[Sequence[str]], named: Callable[[str], object]
) -> tuple[bool, int] | None:
    """Whether the genes are in rows, and the column or else the row that names them."""

    def count(cells: Iterable[str]) -> int:
        return sum(bool(named(cell)) and not cell.isdigit() for cell in set(cells))

    rows = table.rows
    tops = range(min(len(rows), HEADER_ROWS) if table.lines else 1)
    row = max(tops, key=lambda r: (count(rows[r]), not any(map(_is_digit, rows[r]))))
    column = max(range(len(columns)), key=lambda c: count(columns[c]))
    if not count(columns[column]):
        return (False, 0) if any(map(named, rows[0])) else None
    across = [cell for c, cell in enumerate(rows[row]) if c != column and cell]
    down = [cell for r, cell in enumerate(columns[column]) if r != row and cell]
    if count(across) and count(down):
        corner = columns[column][row]
        is_down = _leads(count(down), len(down), count(across), len(across))
        is_across = _leads(count(across), len(across), count(down), len(down))
        is_titled = titles(rows[row][0], "sample", "label") and not (is_down and column == 0)
        if titles(corner, "gene") and column == 0:
            genes_in_rows = True
        elif is_titled or is_across or (is_down and not titles(corner, "sample", "label")):
            genes_in_rows = is_down and not is_titled
        else:
            first = next(cell for cell in down if named(cell))
            raise table.error(
                f"genes are named both in the header and in a column, as {quoted(first)} is; "
                "head the first column 'gene' if it lists genes, or else rename the samples",
                columns[column].index(first),
                column,
            )
    elif count(across) or count(down):
        genes_in_rows = bool(count(down))
    else:
        # There is only one gene, and its values are either below it or beside it.
        below = [cell for cell in columns[column][row + 1 :] if cell]
        is_header = row == 0 or (bool(below) and all(map(is_value, below)))
        genes_in_rows = not is_header and any(map(is_value, across))
    return genes_in_rows, column if genes_in_rows else row


def _leads(genes: int, names: int, other_genes: int, other_names: int) -> bool:
    """Whether one side clearly has the genes, and a few samples merely share their names."""
    return genes >= 2 * other_genes and genes * other_names > other_genes * names


def _is_digit(cell: str) -> bool:
    return cell in ("0", "1")


def _samples_in_rows(table: Table, genes: Genes, top: int, naming: int | None = None) -> Layout:
    rows, header = table.rows, table.rows[top]
    body, width, notes = _body(table, top + 1), len(header), table.titles_skipped(top)
    notes += _drop_remarks(table, body)
    notes += _square(table, genes, top, body, body)
    if naming is not None:
        naming += len(header) - width

    def cells(column: int) -> set[str]:
        return {rows[r][column] for r in body if column < len(rows[r])}

    # A first column called "id" that holds no levels is not the gene ID.
    is_titled = titles(header[0], "sample", "label") and not all(map(is_binary, cells(0)))
    found = {c: x for c, x in enumerate(header) if genes.named(x) and not (is_titled and c == 0)}
    found = {c: x for c, x in found.items() if c != naming} or {0: header[0]}
    others = [c for c in range(len(header)) if c not in found and any(cells(c))]
    choices = (
        (
            c
            for c in others
            if header[c].lower().startswith("sample") and titles(header[c], "sample", "label")
        ),
        (c for c in others if titles(header[c], "sample", "label")),
        (c for c in others[:1] if c == 0 and header[c] and not all(map(is_binary, cells(c)))),
        (c for c in others if not all(map(is_value, cells(c))) and not titles(header[c], "remark")),
        (c for c in others[:1] if c == 0 and not header[c]),
    )
    if naming is None:
        naming = next((c for choice in choices for c in choice), None)
    if naming is None and body:
        # Without a name, a sample with nothing measured is a row of bare separators.
        last = body[-1] + 1 if table.lines else len(rows)
        blank = (r for r in range(top + 1, last) if rows[r] == [""] * len(header))
        body = sorted({*body, *blank})
    _check_lengths(table, body, max(found) + 1)
    names = [rows[r][naming] if naming is not None and naming < len(rows[r]) else "" for r in body]
    ignored = [x for c, x in enumerate(header) if x and c not in found and c != naming]
    if bare := [r for r, x in zip(body, names, strict=True) if x and sum(map(bool, rows[r])) == 1]:
        name = quoted(names[body.index(bare[-1])])
        notes.append(f"{name} is read as a sample with no values; start a remark with '#'")
    measured = [Measured(top, c, body, [c] * len(body)) for c in found]
    return Layout("column", _numbered(names), measured, ignored, notes)


def _drop_remarks(table: Table, body: list[int]) -> list[str]:
    """Below the samples, a lone cell that is set apart or reads as a sentence."""
    rows, lines = table.rows, table.lines
    notes: list[str] = []
    full = [r for r in body if sum(map(bool, rows[r])) > 1]
    if lines and full:
        most_words = max(len(rows[r][0].split()) for r in full)
        for r in [r for r in body if r > full[-1] and rows[r][0] and not is_value(rows[r][0])]:
            text, is_apart = rows[r][0], lines[r] > lines[body[body.index(r) - 1]] + 1
            if is_apart or len(text.split()) > most_words + 1 or re.search(r"\A\*|: ", text):
                body.remove(r)
                notes.append(f"line {lines[r]} is skipped as a remark: {quoted(text)}")
    return notes


def _genes_in_rows(table: Table, genes: Genes, column: int, names: str | None = None) -> Layout:
    rows = table.rows
    named = [r for r, row in enumerate(rows) if column < len(row) and genes.named(row[column])]
    top = _header_above(table, next((r for r in named if len(rows[r]) > 1), named[0]), column)
    start = 0 if top is None else top + 1
    body, named = _body(table, start), [r for r in named if r >= start]
    notes = table.titles_skipped(top or 0)
    if top is not None:
        notes += _square(table, genes, top, body, named)
    header = [] if top is None else rows[top]
    width = max(c + 1 for r in named for c, cell in enumerate(rows[r]) if cell)
    width = max([width, *(c + 1 for c, cell in enumerate(header) if cell)])
    _check_lengths(table, named, width)
    header = header + [""] * (width - len(header))
    ignored = [x for r in body for x in rows[r][column : column + 1] if x and not genes.named(x)]
    if long := _long_columns(table, header, column, named, names):
        labels, measured = _pivoted(table, genes, body, column, *long)
        spellings: dict[str, str] = {}
        for label in labels:
            if (first := spellings.setdefault(label.casefold().strip(". "), label)) != label:
                notes.append(f"{quoted(first)} and {quoted(label)} are read as two samples")
        return Layout("name", labels, measured, ignored, notes)
    samples, remarks = [], []
    for c in range(width):
        cells = {rows[r][c] for r in named} - {""}
        if c == column or (not header[c] and (c < column or not cells)):
            continue
        # A sample in words, such as "high" and "low", must be refused and not passed over.
        is_text = cells and not any(map(is_value, cells)) and (c < column or len(cells) > 3)
        is_gene_id = titles(header[c], "gene") and not all(map(is_binary, cells))
        if is_text or is_gene_id or titles(header[c], "remark"):
            remarks.append(header[c] or f"column {c + 1}")
        else:
            samples.append(c)
    if remarks:
        notes.append(f"these columns are no samples: {listed(remarks, 10)}")
        if len(samples) == 1:
            notes[-1] += "; if one of them names the samples, choose it with --names"
    measured = [Measured(r, column, [r] * len(samples), samples) for r in named]
    return Layout("row", _numbered([header[c] for c in samples]), measured, ignored, notes)


def _long_columns(
    table: Table, header: Sequence[str], column: int, named: Sequence[int], names: str | None
) -> tuple[int, int] | None:
    """If there is a row for each sample and gene: the column of samples, and that of values."""
    rows, others = table.rows, [c for c, title in enumerate(header) if title and c != column]
    numeric = [c for c in others if all(is_value(rows[r][c]) for r in named)]
    values = [c for c in others if titles(header[c], "value")]
    words = [c for c in others if c not in (*numeric, *values) and not titles(header[c], "remark")]
    titled = others if values else words
    labels = [c for c in others if names and header[c].casefold() == names.casefold()]
    labels = labels or [c for c in titled if titles(header[c], "sample")]
    labels = labels or [c for c in titled if titles(header[c], "group")]
    values = values or [c for c in numeric if c not in labels]
    has_repeats = len({rows[r][column] for r in named}) < len(named)
    if has_repeats and len(values) == 1:
        labels = labels or words or [c for c in others if c not in values]
    if not labels or not (has_repeats or len(values) == 1 or names):
        return None
    if len(labels) > 1 or len(values) != 1:
        raise table.error(
            "this is a long table, with a row for each sample and gene; head its column of levels "
            "'value', and head that of the samples' names 'sample' or choose it with --names"
        )
    return labels[0], values[0]


def _pivoted(
    table: Table, genes: Genes, body: Sequence[int], column: int, label: int, value: int
) -> tuple[list[str], list[Measured]]:
    samples: dict[str, None] = {}
    places: dict[object, dict[str, int]] = {}
    for r in body:
        if len(row := table.rows[r]) <= max(column, label, value) or not row[column]:
            continue
        if not row[label]:
            raise table.error("this row of a long table names no sample", r, label)
        samples[row[label]] = None
        found = tuple(gene.name for gene in genes.named(row[column]))
        if found and places.setdefault(found, {}).setdefault(row[label], r) != r:
            cause = f"the sample {quoted(row[label])} has {quoted(row[column])} a second time"
            raise table.error(cause, r, column)
    return list(samples), [
        Measured(min(own.values()), column, [*map(own.get, samples)], [value] * len(samples))
        for own in places.values()
    ]


def _header_above(table: Table, first_gene: int, column: int) -> int | None:
    """Above the model's first gene there may be titles, the header, and other genes."""
    if not table.lines:
        return 0

    def merit(r: int) -> tuple[bool, int]:
        row = table.rows[r]
        filled = sum(bool(cell) for c, cell in enumerate(row) if c != column)
        return filled > 0 and column < len(row) and titles(row[column], "gene"), filled

    above = [r for r in _body(table, 0) if r < min(first_gene, HEADER_ROWS)]
    top = max(above, key=merit, default=None)
    if top is None:
        return None
    row = table.rows[top]
    corner = row[column] if column < len(row) else ""
    is_titled = not corner or titles(corner, "gene") or titles(corner, "sample", "label")
    is_header = len(row) < len(table.rows[first_gene]) and len(row) == 1
    is_header |= not all(is_binary(cell) for c, cell in enumerate(row) if c != column)
    return top if is_titled or is_header else None


def _body(table: Table, start: int) -> list[int]:
    """The rows from ``start`` on that are neither empty nor a comment."""
    if not table.lines:
        return list(range(start, len(table.rows)))
    filled = ((r, row) for r, row in enumerate(table.rows[start:], start) if any(row))
    return [
        r
        for r, row in filled
        if not row[0].startswith("#") or any(map(is_value, filter(None, row[1:])))
    ]


def _square(
    table: Table, genes: Genes, top: int, body: Sequence[int], read: Sequence[int]
) -> list[str]:
    """R leaves out the header's cell above the rows' names. No other row may be too long."""
    rows, header = table.rows, table.rows[top]
    long = [r for r in read if any(rows[r][len(header) :])]
    names = [rows[r][0] for r in body]
    # A frame that was filtered keeps the numbers of its rows.
    are_numbers = all(re.fullmatch("[1-9][0-9]{0,17}", x) for x in names) and len(
        set(names)
    ) == len(names)
    are_names = are_numbers or not any(map(is_binary, names))
    has_corner = not header[0] or titles(header[0], "sample", "label", "gene")
    if body and are_names and not has_corner and {len(rows[r]) for r in body} == {len(header) + 1}:
        doubt = (
            "each row has one more cell than the header, and it is empty; if the rows start with "
            "names, as R writes them, start the header with 'id', and else end it as they do"
        )
        if not long and not genes.named(header[0]):
            return [doubt]
        top_level = max((gene.max_level for gene in genes.named(header[0])), default=0)
        if not long and are_numbers and max(map(int, names)) <= top_level:
            raise table.error(doubt, body[0])
        header.insert(0, "")
    elif long:
        cause = f"this row has {len(rows[long[0]])} cells, but the header has only {len(header)}"
        raise table.error(cause, long[0])
    return []


def _check_lengths(table: Table, body: Iterable[int], width: int) -> None:
    for r in body:
        if (length := len(table.rows[r])) < width:
            raise table.error(
                f"the row {quoted(table.rows[r][0])} ends after {length} of {width} cells; "
                "write NA for a missing value, or remove the row",
                r,
            )


def _numbered(names: Sequence[str]) -> list[str]:
    return [name or str(number) for number, name in enumerate(names, 1)]


def _no_gene(table: Table, genes: Genes, columns: Sequence[Sequence[str]]) -> Exception:
    row = max(range(min(len(table.rows), HEADER_ROWS)), key=lambda r: len(table.rows[r]))
    names = [x for x in (*table.rows[row][1:6], *columns[0][row : row + 6]) if not is_value(x)]
    known = genes.network.by_name
    cause = f"no row or column is named after a gene of the model ({listed(list(known), 5)})"
    if not names:
        return table.error(cause)
    hints = ((name, hint) for name in names if (hint := suggestion(name, known)))
    name, hint = next(hints, (names[0], ""))
    r = row if name in table.rows[row] else columns[0].index(name)
    return table.error(f"{cause}; here is {quoted(name)}{hint}", r, table.rows[r].index(name))
