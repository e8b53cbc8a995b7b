"""Where a table has its genes and its samples, and what in it is neither."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from fixsql._formats.samples.cells import (
    Genes,
    is_binary,
    is_value,
    titles_genes,
    titles_patients,
    titles_remarks,
    titles_samples,
    titles_values,
)
from fixsql._formats.samples.grid import Grid
from fixsql._formats.syntax.text import quoted
from fixsql._model.network import suggestion
from fixsql._runtime.text import listed

_HEADER_ROWS = 100
"""The header is looked for this far down."""


@dataclass(frozen=True)
class Layout:
    """Samples and genes by their places: rows and columns, or the other way round."""

    genes_in_rows: bool
    samples: dict[int, str]
    genes: dict[int, str]
    gene_line: int
    """The row, or the column, that holds the genes' names."""
    ignored: list[str]
    """The names beside those of the genes, that the model does not have."""
    notes: list[str]


def layout_of(grid: Grid, genes: Genes) -> Layout:
    """May add a missing corner cell to the grid's header."""

    def count(cells: Iterable[str]) -> int:
        return sum(bool(genes.named(cell)) and not cell.isdigit() for cell in set(cells))

    rows = grid.rows
    if not any(map(any, rows)):
        raise grid.error("there are no samples: it is empty")
    columns = list(zip_longest(*rows, fillvalue=""))
    tops = range(min(len(rows), _HEADER_ROWS) if grid.lines else 1)
    row = max(tops, key=lambda r: (count(rows[r]), not any(map(_is_digit, rows[r]))))
    column = max(range(len(columns)), key=lambda c: count(columns[c]))
    if not count(columns[column]):
        if any(map(genes.named, rows[0])):
            return _samples_in_rows(grid, genes, 0)
        raise _no_gene(grid, genes, columns)
    across = [cell for c, cell in enumerate(rows[row]) if c != column and cell]
    down = [cell for r, cell in enumerate(columns[column]) if r != row and cell]
    if count(across) and count(down):
        corner = columns[column][row]
        is_down = _leads(count(down), len(down), count(across), len(across))
        is_across = _leads(count(across), len(across), count(down), len(down))
        is_titled = titles_samples(rows[row][0]) and not (is_down and column == 0)
        if titles_genes(corner) and column == 0:
            genes_in_rows = True
        elif is_titled or is_across or (is_down and not titles_samples(corner)):
            genes_in_rows = is_down and not is_titled
        else:
            first = next(cell for cell in down if genes.named(cell))
            raise grid.error(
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
    if genes_in_rows:
        return _genes_in_rows(grid, genes, column)
    return _samples_in_rows(grid, genes, row)


def _leads(genes: int, names: int, other_genes: int, other_names: int) -> bool:
    """Whether one side clearly has the genes, and a few samples merely share their names."""
    return genes >= 2 * other_genes and genes * other_names > other_genes * names


def _is_digit(cell: str) -> bool:
    return cell in ("0", "1")


def _samples_in_rows(grid: Grid, genes: Genes, top: int) -> Layout:
    rows = grid.rows
    body = _body(grid, top + 1)
    _square(grid, top, body, body)
    header = rows[top]

    def cells(column: int) -> set[str]:
        return {rows[r][column] for r in body if column < len(rows[r])}

    # A first column called "id" that holds no levels is not the gene ID.
    is_titled = titles_samples(header[0]) and not all(map(is_binary, cells(0)))
    found = {c: x for c, x in enumerate(header) if genes.named(x) and not (is_titled and c == 0)}
    found = found or {0: header[0]}
    others = [c for c in range(len(header)) if c not in found and any(cells(c))]
    choices = (
        (c for c in others if header[c].lower().startswith("sample") and titles_samples(header[c])),
        (c for c in others if titles_samples(header[c])),
        (c for c in others[:1] if c == 0 and header[c] and not all(map(is_binary, cells(c)))),
        (c for c in others if not all(map(is_value, cells(c))) and not titles_remarks(header[c])),
        (c for c in others[:1] if c == 0 and not header[c]),
    )
    naming = next((c for choice in choices for c in choice), None)
    if naming is None and body:
        # Without a name, a sample with nothing measured is a row of bare separators.
        last = body[-1] + 1 if grid.lines else len(rows)
        blank = (r for r in range(top + 1, last) if rows[r] == [""] * len(header))
        body = sorted({*body, *blank})
    _check_lengths(grid, body, max(found) + 1)
    names = [rows[r][naming] if naming is not None and naming < len(rows[r]) else "" for r in body]
    ignored = [x for c, x in enumerate(header) if x and c not in found and c != naming]
    return Layout(False, _numbered(body, names), found, top, ignored, _skipped(grid, top))


def _genes_in_rows(grid: Grid, genes: Genes, column: int) -> Layout:
    rows = grid.rows
    named = [r for r, row in enumerate(rows) if column < len(row) and genes.named(row[column])]
    top = _header_above(grid, next((r for r in named if len(rows[r]) > 1), named[0]), column)
    start = 0 if top is None else top + 1
    body, named = _body(grid, start), [r for r in named if r >= start]
    if top is not None:
        _square(grid, top, body, named)
    header = [] if top is None else rows[top]
    width = max(c + 1 for r in named for c, cell in enumerate(rows[r]) if cell)
    width = max([width, *(c + 1 for c, cell in enumerate(header) if cell)])
    _check_lengths(grid, named, width)
    header = header + [""] * (width - len(header))
    _refuse_a_long_table(grid, top, column, named)
    samples, remarks = [], []
    for c in range(width):
        cells = {rows[r][c] for r in named} - {""}
        if c == column or (not header[c] and (c < column or not cells)):
            continue
        # A sample in words, such as "high" and "low", must be refused and not passed over.
        is_text = cells and not any(map(is_value, cells)) and (c < column or len(cells) > 3)
        is_gene_id = titles_genes(header[c]) and not all(map(is_binary, cells))
        if is_text or is_gene_id or titles_remarks(header[c]):
            remarks.append(header[c] or f"column {c + 1}")
        else:
            samples.append(c)
    notes = _skipped(grid, top or 0)
    notes += [f"these columns are no samples: {listed(remarks, 10)}"] if remarks else []
    found = {r: rows[r][column] for r in named}
    ignored = [x for r in body if r not in found for x in rows[r][column : column + 1] if x]
    names = _numbered(samples, [header[c] for c in samples])
    return Layout(True, names, found, column, ignored, notes)


def _refuse_a_long_table(grid: Grid, top: int | None, column: int, named: Sequence[int]) -> None:
    """With a row for each sample and gene, its one column of values would merge the samples."""
    if top is None:
        return
    for c, title in enumerate(grid.rows[top]):
        cells = [grid.rows[r][c] for r in named if c < len(grid.rows[r])]
        is_labels = not all(map(is_value, cells)) or titles_values(grid.rows[top][-1])
        if c != column and titles_patients(title) and len(set(cells)) > 1 and is_labels:
            raise grid.error(
                f"the column {quoted(title)} makes this a long table, with a row for each sample "
                "and gene; pivot it, so that each sample has one row or one column",
                top,
                c,
            )


def _header_above(grid: Grid, first_gene: int, column: int) -> int | None:
    """Above the model's first gene there may be titles, the header, and other genes."""
    if not grid.lines:
        return 0

    def merit(r: int) -> tuple[bool, int]:
        row = grid.rows[r]
        filled = sum(bool(cell) for c, cell in enumerate(row) if c != column)
        return filled > 0 and column < len(row) and titles_genes(row[column]), filled

    above = [r for r in _body(grid, 0) if r < min(first_gene, _HEADER_ROWS)]
    top = max(above, key=merit, default=None)
    if top is None:
        return None
    row = grid.rows[top]
    corner = row[column] if column < len(row) else ""
    is_titled = not corner or titles_genes(corner) or titles_samples(corner)
    is_header = len(row) < len(grid.rows[first_gene]) and len(row) == 1
    is_header |= not all(is_binary(cell) for c, cell in enumerate(row) if c != column)
    return top if is_titled or is_header else None


def _body(grid: Grid, start: int) -> list[int]:
    """The rows from ``start`` on that are neither empty nor a comment."""
    if not grid.lines:
        return list(range(start, len(grid.rows)))
    filled = ((r, row) for r, row in enumerate(grid.rows[start:], start) if any(row))
    return [
        r
        for r, row in filled
        if not row[0].startswith("#") or any(map(is_value, filter(None, row[1:])))
    ]


def _square(grid: Grid, top: int, body: Sequence[int], read: Sequence[int]) -> None:
    """R leaves out the header's cell above the rows' names. No other row may be too long."""
    rows, header = grid.rows, grid.rows[top]
    long = [r for r in read if any(rows[r][len(header) :])]
    if not long:
        return
    names = [rows[r][0] for r in body]
    are_names = not any(map(is_binary, names)) or names == [str(n + 1) for n in range(len(names))]
    has_corner = not header[0] or titles_samples(header[0]) or titles_genes(header[0])
    if are_names and not has_corner and all(len(rows[r]) == len(header) + 1 for r in body):
        header.insert(0, "")
        return
    cause = f"this row has {len(rows[long[0]])} cells, but the header has only {len(header)}"
    raise grid.error(cause, long[0])


def _check_lengths(grid: Grid, body: Iterable[int], width: int) -> None:
    for r in body:
        if (length := len(grid.rows[r])) < width:
            raise grid.error(
                f"the row {quoted(grid.rows[r][0])} ends after {length} of {width} cells; "
                "write NA for a missing value, or remove the row",
                r,
            )


def _numbered(places: Sequence[int], names: Sequence[str]) -> dict[int, str]:
    pairs = enumerate(zip(places, names, strict=True), 1)
    return {place: name or str(number) for number, (place, name) in pairs}


def _skipped(grid: Grid, top: int) -> list[str]:
    if not grid.lines or not any(map(any, grid.rows[:top])):
        return []
    return [f"the header is line {grid.lines[top]}, and what is above it was skipped"]


def _no_gene(grid: Grid, genes: Genes, columns: Sequence[Sequence[str]]) -> Exception:
    row = max(range(min(len(grid.rows), _HEADER_ROWS)), key=lambda r: len(grid.rows[r]))
    names = [x for x in (*grid.rows[row][1:6], *columns[0][row : row + 6]) if not is_value(x)]
    known = genes.network.by_name
    cause = f"no row or column is named after a gene of the model ({listed(list(known), 5)})"
    if not names:
        return grid.error(cause)
    hints = ((name, hint) for name in names if (hint := suggestion(name, known)))
    name, hint = next(hints, (names[0], ""))
    r = row if name in grid.rows[row] else columns[0].index(name)
    return grid.error(f"{cause}; here is {quoted(name)}{hint}", r, grid.rows[r].index(name))
