"""Names with their rules, as Python hands them over."""

from __future__ import annotations

from collections.abc import Mapping

from fixsql._formats.building.builder import NetworkBuilder
from fixsql._formats.syntax.rules import OPERATOR_WORDS, RuleReader, is_name
from fixsql._formats.syntax.text import quoted
from fixsql._model.network import Network, Origin
from fixsql._runtime.errors import ModelError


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
    builder.warn_of_slips()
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
