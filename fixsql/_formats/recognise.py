"""Tells the format of a text whose file name does not, or else what other kind of file it is."""

from __future__ import annotations

import re
from itertools import islice

from fixsql._formats.readers.rule_list import ARROW_LINE, STARRED_LINE
from fixsql._formats.syntax.headers import BOOLNET_HEADER, find_header
from fixsql._formats.syntax.rules import plain_rows
from fixsql._formats.syntax.text import filled_lines, quoted, uncommented_lines
from fixsql._runtime.errors import ModelError

_INDENT = r"(?m)^[^\S\n]*+"
_CODE = r"(?m)^[^#\n]*?"
_INDEXED = r"[xf]_?\{?[0-9]+\}?"
_MABOSS_SETTING = r"\$\w++\s*+=|\.istate\b|\bmax_time\b"
_SAMPLED_LINES = 1000

_SURE_SIGNS = (
    ("cnf", ["cnf"], _INDENT + r"p[ \t]+cnf\b"),
    ("cnet", [".v"], _INDENT + r"\.v[ \t]+[0-9]"),
    ("maboss", "{", _CODE + r"(?i:\bnode)\s++\w++\s*+(?://.*+\s*+)?\{"),
    ("aeon", ":?", _INDENT + r"(?:\$[ \t]*+\w++[ \t]*+:|\w++[ \t]*+-(?:[>|]\?|\?)|#position:)"),
    ("booleannet", "*", STARRED_LINE),
)
"""A format; marks of which its sign needs one, and which are far quicker to find; and the sign."""

_SAMPLED_CHARACTERS = 1_000_000
_NO_RULES = "which holds no logical rules; write a rule for each gene, such as 'Raf, Ras & !Akt'"
_MAP = "which holds no logical rules; CaSQ makes SBML-qual from a CellDesigner map"
_ANALYZER_JSON = (
    r'(?is)\A(?:[/#][^\n]*+\s*+)*+\{(?=.*"Variables")(?=.*"(?:Range(?:From|To)|Relationships)")'
)
_SIF = f"a SIF network, a list of edges, {_NO_RULES}"

_XML_KINDS = (
    (
        r"<AnalysisInput\b|BioCheckVersion|<RangeFrom>",
        "BioModelAnalyzer's old XML; open it there, and export it as JSON",
    ),
    (r"sbml\.org/2001/ns/celldesigner", f"a CellDesigner map, {_MAP}"),
    (r"<(?:\w+:)?sbgn\b", f"an SBGN map, {_MAP}"),
    (r"<graphml\b", f"a GraphML network, {_NO_RULES}"),
    (r"XGMML", f"a Cytoscape network (XGMML), {_NO_RULES}"),
    (r"biopax\.org", f"a BioPAX pathway, {_NO_RULES}"),
    (r"KGML", f"a KEGG pathway (KGML), {_NO_RULES}"),
    (r"(?i)<html\b", "a web page; download the model file itself, often behind a link 'Raw'"),
)
_OTHER_KINDS = (
    (_ANALYZER_JSON, "BioModelAnalyzer JSON; read it with --from bma"),
    (r"\A(?:#.*\n)*+[\w:]++ *+<-", "a list of rules with arrows; read it with --from mnet"),
    (r'\A[{\[][\s{\[]*+"', "JSON, which is not read; export the model as SBML-qual or .bnet"),
    (r"\A(?:strict\s+)?(?:di)?graph\b[^\n{]*+\s*+\{", f"a Graphviz drawing, {_NO_RULES}"),
    (r"\A\{\\rtf", "a formatted document (RTF); copy the rules into a plain text file"),
    (r"(?i)\A\*(?:vertices|network)\b", f"a Pajek network, {_NO_RULES}"),
    (
        r"\A[^\W\d][^\n]*+(?:\n[01](?:[,;\t ]++[01])++[^\S\n]*+){2,}+\s*+\Z",
        "a table of 0s and 1s, which is no list of rules; write a rule for each gene, or gather "
        "truth tables in one CNET file",
    ),
    (r"\Aversion https://git-lfs", "a Git LFS pointer; fetch the model with 'git lfs pull'"),
)
_SIF_ROW = re.compile(
    r"(?i)[^\s,=]++\s++(?:[-+]?1|[-+]|p[pdrm]|(?:activat|inhibit|repress|interact|control)[\w-]*+)"
    r"(?:\s++(?![\d.,]++(?:\s|\Z))[^\s&|]++)++"
)


def format_of_text(text: str, file: str, notes: list[str]) -> str:
    first_line, first = next(filled_lines(text))
    if first.startswith("<"):
        root = re.search(r"<(?:[\w.-]++:)?(sbml|gxl)[\s>/]", text)
        if root is None:
            raise ModelError("this XML is neither SBML-qual nor GINML", file, first_line)
        return "sbml" if root[1] == "sbml" else "ginml"
    if file.lower().endswith(".sif"):
        raise ModelError(f"this is {_SIF}", file)
    if file.lower().endswith(".cfg") and re.search(_MABOSS_SETTING, text):
        raise ModelError(
            "this is a MaBoSS .cfg; give the .bnd as the model, and this as --config", file
        )
    if re.match(_ANALYZER_JSON, text.lstrip()):
        return "bma"
    top = list(islice(plain_rows(text), 50))
    if any(BOOLNET_HEADER.fullmatch(row) for _, row in top):
        return "bnet"
    for format, marks, sign in _SURE_SIGNS:
        if any(mark in text for mark in marks) and re.search(sign, text):
            return format
    header = find_header(text, top)
    if header and header.is_titled:
        return "bnet"
    if re.search(ARROW_LINE, text):
        return "mnet"
    return _likeliest_format(text, file, notes)


def _likeliest_format(text: str, file: str, notes: list[str]) -> str:
    """From the look of the first rows, where there is no sure sign."""
    rows = list(islice(uncommented_lines(text), _SAMPLED_LINES))
    sample = "\n".join(row[:1000] for _, row in rows)
    if re.search(r"(?m)^[^,=\n]*-[>|]", sample):
        notes.append("read as BoolSim, since it has arrows and no '$target: rule' line of .aeon")
        return "boolsim"
    if _is_polynomial(sample):
        return "poly"
    if "=" in sample:
        return "booleannet"
    if not rows or re.search(r"[,;\t]", sample):
        return "bnet"
    if all(re.match(r"\S+\s*:", row) for _, row in rows[-2:]):
        return "booleannet"
    line, row = rows[0]
    raise ModelError(f"cannot tell the format from {quoted(row)}; name it with --from", file, line)


def _is_polynomial(sample: str) -> bool:
    """BooleanNet would take ``x1+x2`` for a name, so any sign of a polynomial decides."""
    has_legend = re.search(rf"(?m)^(?=x){_INDEXED}\s*:", sample) is not None
    if "=" not in sample:
        return has_legend and not re.search(rf":.*(?:[!&|~]|\b{_INDEXED}\b)", sample)
    if has_legend:
        return True
    # As a list of rules, 'f1 = !x2' would make genes of both f1 and x1.
    if not re.search(rf"(?m)^(?!(?=f){_INDEXED}\s*&?=)", sample) and re.search(
        rf"\b(?=x){_INDEXED}\b", sample
    ):
        return True
    if re.search(r"(?i)\b(?:and|or|not|true|false)\b|[!|]", sample):
        return False
    # In LaTeX an '&' aligns rows, and so stands before an '=' or before the next 'f'.
    if re.search(r"[\w)][ \t]*&&?[ \t]*\(*x\w+\b(?!\s*&?=)", sample) and "+" not in sample:
        return False
    signs = rf"(?m)^(?=f){_INDEXED}\s*&?=|\b{_INDEXED}(?:\s*[+*^]|x_?\{{?[0-9])|[+*]\s*{_INDEXED}\b"
    only_indexed_names = not re.search(r"[^\W\d]", re.sub(_INDEXED, "", sample))
    return only_indexed_names or re.search(signs, sample) is not None


def foreign_kind(text: str) -> str | None:
    """What the text is, in words that follow 'this is'. Asked only once reading has failed."""
    top = text[:_SAMPLED_CHARACTERS].lstrip()
    if top.startswith("<") and re.search(r"[<:]qualitativeSpecies\b|<gxl\b", text):
        return None
    for sign, kind in _XML_KINDS if top.startswith("<") else _OTHER_KINDS:
        if re.search(sign, top):
            return kind
    # A _SIF row with one word is a node with no edge.
    rows = [
        row for _, row in islice(filled_lines(top, "#"), _SAMPLED_LINES) if len(row.split()) > 1
    ]
    return _SIF if rows and all(map(_SIF_ROW.fullmatch, rows)) else None
