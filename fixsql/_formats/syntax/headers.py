"""The header of a table of rules, in BoolNet's words or in any others, and its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.rules import OPERATOR_WORDS, plain_rows
from fixsql._formats.syntax.text import NumberedLine, quoted
from fixsql._runtime.libraries import Deferred

if TYPE_CHECKING:
    from fixsql._formats import tables
else:
    tables = Deferred("fixsql._formats.tables")

BOOLNET_HEADER = re.compile(r"(?i)targets([\s,;]++)(?:factors|functions)(?: *+[,;\t](.*))?")
EDGE_HEADING = r"(?i)(?:source|from|regulator|tf|parent)(?:[ _.]?(?:node|gene|name|id))?\s*[,;\t]"

_TARGET = r"target|node|gene|variable|name|symbol|id|component|species|protein|element|molecule"
_RULE = r"rule|logic|logical|boolean|formula|formulae|equation|update|updating|transition"
_MAYBE_RULE = r"function|factor|expression|regulation|condition"
_REMARK = r"source|reference|description|explanation|note|comment|evidence|number|no|id|type|name"
_OTHER = r"next|state|transfer|regulatory|activation|model|network|of|the"
_NO_GENE = r"(?i).*(?:rule|function|formula|equation)s?"
_WORDS = re.compile(r"[^\W\d_]{2,}+(?:[ './-]++[^\W\d_]++)*+\.?")
_SIGN = re.compile(r"[&|!~=(\xac\u2227\u2228]|<-")
_OPERATOR = re.compile(rf"(?i)\b(?:{'|'.join(OPERATOR_WORDS)})\b")
_START_OF_A_RULE = re.compile(r"\S+? *[,;:\t=*<]")
_LONGEST = 500


class Header(NamedTuple):
    line: int
    text: str
    separator: str
    cells: list[str]
    is_sure: bool = True
    """Otherwise it might have been meant as a rule, and the user is told that it was skipped."""

    @property
    def is_titled(self) -> bool:
        """Whether it has words for a target and a rule. In another order, it may be a title."""
        targets, rules = self.columns(_TARGET), self.columns(f"{_RULE}|{_MAYBE_RULE}")
        pairs = [(t, r, self.cells[t], self.cells[r]) for t in targets for r in rules if t != r]
        return any(t < r or (_is_known(a) and _is_known(b)) for t, r, a, b in pairs)

    @property
    def probability(self) -> int | None:
        columns = enumerate(self.cells[2:], 2)
        return next((c for c, x in columns if re.fullmatch(r"(?i)p|probs?\.?|probabil.*", x)), None)

    def has_cells(self, rows: Sequence[NumberedLine]) -> bool:
        """Whether the rows are those of a table, and not each one 'A = rule'."""
        return not rows or re.search(r"[,;\t] *[^\s=*]", rows[0][1].partition("=")[0]) is not None

    def rows(self, builder: NetworkBuilder, rows: Iterable[NumberedLine]) -> Iterable[NumberedLine]:
        """Those below it, each as a target, its rule and any probability, before other cells."""
        rows = ((line, row) for line, row in rows if row != self.text)
        if BOOLNET_HEADER.fullmatch(self.text) and self.probability in (None, 2):
            return rows
        remarks = self.columns(_REMARK) + self.columns(_TARGET)[:1]
        rules = [c for c in self.columns(_RULE) if c not in remarks]
        rules = rules or [c for c in self.columns(_MAYBE_RULE) if c not in remarks][:1]
        if len(rules) > 1:
            builder.line = self.line
            both = " and ".join(quoted(self.cells[c]) for c in rules[:2])
            raise builder.error(f"both {both} may hold the rules; give one another heading")
        rule = rules[0] if rules and self.is_titled else 1
        targets = [c for c in self.columns(_TARGET) if c != rule and self.is_titled] or [0]
        text = builder.origin.text
        typed = text.split("\n", self.line)[self.line - 1].lstrip(' "')
        # Typed rules may hold the separator, as all(A, B) does. Saved ones have it in quotes.
        is_typed = '"' not in text or len(self.cells) == 2
        if (
            is_typed
            and (targets, rule) == ([0], 1)
            and typed[0] not in ",;\t"
            and self.probability in (None, 2)
        ):
            return rows
        separator = next(x for x in (self.separator, ";", ",") if x in typed)
        return self._by_column(builder, rows, separator, targets, rule)

    def _by_column(
        self,
        builder: NetworkBuilder,
        rows: Iterable[NumberedLine],
        separator: str,
        targets: list[int],
        rule: int,
    ) -> Iterable[NumberedLine]:
        saved = tables.Saved(builder.origin.name, builder.origin.text, [])
        table = dict(tables.split_rows(saved, separator))
        margin = next(c for c, cell in enumerate(table.get(self.line, "?")) if cell)
        body = {
            line: [" ".join(cell.split()) for cell in table[line][margin:]] + [""] * len(self.cells)
            for line, _ in rows
            if line in table
        }
        for builder.line, cells in body.items():
            if any(cells[len(self.cells) :]):
                raise builder.error("this row has more cells than the header")
        # Of several columns of names, the rules use one.
        used = {word for cells in body.values() for word in re.split(r"[\s&|!()]", cells[rule])}
        target = max(targets, key=lambda c: sum(x[c] in used - {"0", "1"} for x in body.values()))
        kept = [target, rule, *filter(None, [self.probability])]
        return ((line, "\t".join(cells[c] for c in kept)) for line, cells in body.items())

    def columns(self, words: str) -> list[int]:
        sign = re.compile(rf"(?i)(?<![^\W_])(?:{words})s?(?![^\W_])")
        return [c for c, cell in enumerate(self.cells) if sign.search(_spaced(cell))]


def find_header(text: str, top: Sequence[NumberedLine]) -> Header | None:
    """Among a file's first rows. A title may read as a header too, so the last one counts."""
    for line, row in top:
        if boolnet := BOOLNET_HEADER.fullmatch(row):
            separator = next((x for x in ";,\t" if x in boolnet[1]), ",")
            more = re.split("[,;\t]", boolnet[2]) if boolnet[2] else []
            return Header(line, row, separator, ["targets", "factors", *map(str.strip, more)])
    found = None
    for line, row in top:
        header = _as_header(line, row, text) if len(row) <= _LONGEST else None
        is_first = line < top[-1][0] and not any(
            _START_OF_A_RULE.match(x) for n, x in top if n < line
        )
        if header and (header.is_titled or (is_first and not (found and found.is_titled))):
            found = found if found and found.text == row else header
        elif _START_OF_A_RULE.match(row) and (found or _SIGN.search(row) or _OPERATOR.search(row)):
            break
    return found


def _as_header(line: int, row: str, text: str) -> Header | None:
    plain = re.sub(r" \([^()]*\)|\(s\)", "", row).lstrip(",; ")  # As in 'Rule (& is AND)'.
    separator = next((x for x in "\t;," if x in plain), None)
    if separator is None or _SIGN.search(plain):
        return None
    header = Header(line, row, separator, [cell.strip() for cell in plain.split(separator)])
    if re.match(EDGE_HEADING, row) and not header.columns(_RULE):
        return None
    first, second, *more = header.cells
    has_operator = _OPERATOR.search(second)
    could_be_a_rule = " " not in first and (" " not in second or has_operator)
    if not header.is_titled:
        is_no_rule = not could_be_a_rule or (more and not has_operator)
        is_header = is_no_rule and all(map(_WORDS.fullmatch, filter(None, header.cells)))
    elif has_operator or not re.search(r"[^\d.]", "".join(more)):
        is_header = not could_be_a_rule or (_is_known(first) and _is_known(second))
    else:
        is_header = True
    if not is_header:
        return None
    # A gene's name shows that the row is a rule, if a mistyped one.
    own = {first, second} if header.is_titled else {*first.split(), *second.split()}
    for other in (x for n, x in plain_rows(text) if n > line and x != row):
        if own.intersection(re.split(r"[\s&|!~(),;]+", " ".join(other.split(separator)[:2]))):
            return None
    is_plain = _is_known(first) and (" " in second or re.fullmatch(_NO_GENE, second))
    return header._replace(is_sure=header.is_titled and bool(is_plain or more))


def _is_known(cell: str) -> bool:
    words = re.findall(r"[^\W_]+", _spaced(cell).lower())
    return all(re.fullmatch(f"(?:{_TARGET}|{_RULE}|{_MAYBE_RULE}|{_OTHER})s?", x) for x in words)


def _spaced(cell: str) -> str:
    """UpdateRule as two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
