"""Names and numbers as a picture shows them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since long names tend to differ at their ends."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def short_names(names: Sequence[str], most: int) -> list[str]:
    """Names stay whole where cutting would make two of them alike."""
    cut = [shortened(name, most) for name in names]
    uses = Counter(cut)
    return [short if uses[short] == 1 else name for name, short in zip(names, cut, strict=True)]


def folded(name: str, most: int) -> list[str]:
    """A long name in two lines, parted after the separator that is nearest its middle."""
    breaks = [match.end() for match in re.finditer(r"[\W_]+(?=.)", name)]
    at = min(breaks, key=lambda at: abs(2 * at - len(name)), default=0)
    if len(name) <= most or min(at, len(name) - at) < 4:
        return [name]
    return [name[:at], name[at:]]


def number(value: int) -> str:
    """Every digit while that is readable. Counts can be beyond a float's range."""
    if value < 10**12:
        return f"{value:,}"
    mantissa, exponent = f"{Decimal(value):.2e}".split("e+")
    return f"{mantissa}\N{MULTIPLICATION SIGN}10{exponent.translate(_SUPERSCRIPTS)}"


def amount(value: int, noun: str) -> str:
    return f"{number(value)} {noun}{'' if value == 1 else 's'}"
