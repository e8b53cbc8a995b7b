"""Names the kinds of file that are often taken for a logical model, and says what to do."""

from __future__ import annotations

import re
from itertools import islice

from fixsql._formats.syntax.text import filled_lines

_SAMPLED_CHARACTERS = 1_000_000
_SAMPLED_LINES = 200
_NO_RULES = "which holds no logical rules; write a rule for each gene, such as 'Raf, Ras & !Akt'"
_MAP = "which holds no logical rules; CaSQ makes SBML-qual from a CellDesigner map"
_ANALYZER = (
    "whose arithmetic target functions are not read; write its rules as .bnet, "
    "or as SBML-qual if it has more than two levels"
)
SIF = f"a SIF network, a list of edges, {_NO_RULES}"

_XML_KINDS = (
    (r"<AnalysisInput\b|BioCheckVersion|<RangeFrom>", f"BioModelAnalyzer XML, {_ANALYZER}"),
    (r"sbml\.org/2001/ns/celldesigner", f"a CellDesigner map, {_MAP}"),
    (r"<(?:\w+:)?sbgn\b", f"an SBGN map, {_MAP}"),
    (r"<graphml\b", f"a GraphML network, {_NO_RULES}"),
    (r"XGMML", f"a Cytoscape network (XGMML), {_NO_RULES}"),
    (r"biopax\.org", f"a BioPAX pathway, {_NO_RULES}"),
    (r"KGML", f"a KEGG pathway (KGML), {_NO_RULES}"),
    (r"(?i)<html\b", "a web page; download the model file itself, often behind a link 'Raw'"),
)
_OTHER_KINDS = (
    (r'(?is)\A\{(?=.*"Variables")(?=.*"RangeTo")', f"BioModelAnalyzer JSON, {_ANALYZER}"),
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


def foreign_kind(text: str) -> str | None:
    """What the text is, in words that follow 'this is'. Asked only once reading has failed."""
    top = text[:_SAMPLED_CHARACTERS].lstrip()
    if top.startswith("<") and re.search(r"[<:]qualitativeSpecies\b|<gxl\b", text):
        return None
    for sign, kind in _XML_KINDS if top.startswith("<") else _OTHER_KINDS:
        if re.search(sign, top):
            return kind
    # A SIF row with one word is a node with no edge.
    rows = [
        row for _, row in islice(filled_lines(top, "#"), _SAMPLED_LINES) if len(row.split()) > 1
    ]
    return SIF if rows and all(map(_SIF_ROW.fullmatch, rows)) else None
