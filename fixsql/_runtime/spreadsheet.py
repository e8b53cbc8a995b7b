"""Keep text from being run as a formula when a CSV file is opened in a spreadsheet."""

from __future__ import annotations

import re

FORMULA_NOTE = "text that a spreadsheet would take for a formula has a leading ' in this CSV"


def as_text(cell: str) -> str:
    if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not re.fullmatch(r"-[\d.]+", cell):
        return f"'{cell}"
    return cell
