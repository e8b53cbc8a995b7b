"""Tell rules that contradict a condition as an argument, in the order of unit propagation."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from textwrap import shorten

from fixsql._compare.why import Rule, levels_solver, minimal_core
from fixsql._model.influences import influences
from fixsql._model.network import Network, Variable
from fixsql._runtime.workspace import Workspace

_MOST_CASES = 6
_RULE_CHARACTERS = 60


class Argument:
    """A *fact* is a literal of one bit. A *premise* is that of the condition or of a rule."""

    def __init__(
        self, network: Network, condition: int, rules: Mapping[int, Rule], workspace: Workspace
    ) -> None:
        self._network, self._rules, self._workspace = network, rules, workspace
        self._gene_of = {bit >> 1: gene for gene in network.variables for bit in gene.bits}
        self._reads = {x: network.circuit.support([x]) for x in (condition, *rules)}
        genes = {self._gene_of[node] for nodes in self._reads.values() for node in nodes}
        self._solver = levels_solver(sorted(genes, key=lambda g: g.bits), network, workspace)
        self._cases_left = _MOST_CASES

    def lines(self) -> list[str]:
        return [*self._refuted([])[0], *self._loop()]

    def _refuted(self, given: list[int]) -> tuple[list[str], set[int]]:
        """Sentences that lead from these facts to a contradiction, and the facts that they use."""
        facts, steps = list(given), []
        broken, is_stuck = None, False
        while broken is None and not is_stuck:
            is_stuck = True
            for premise in self._reads:
                if not self._solver.solve([premise, *self._about(premise, facts)]):
                    broken = premise
                    break
                if forced := self._forced(premise, facts):
                    steps.append((premise, len(facts), forced))
                    facts, is_stuck = facts + forced, False
        lines, needed = self._by_cases(facts) if broken is None else self._conflict(broken, facts)
        # Going back from the contradiction leaves out what does not lead to it.
        for premise, known, forced in reversed(steps):
            if wanted := [fact for fact in forced if fact in needed]:
                denial = self._network.circuit.all_of(wanted) ^ 1
                earlier = self._about(premise, facts[:known])
                used = minimal_core(self._solver, [premise, denial], earlier)
                lines.insert(0, self._step(premise, used, wanted))
                needed = needed.difference(forced).union(used)
        return lines, needed

    def _about(self, premise: int, facts: Iterable[int]) -> list[int]:
        genes = {self._gene_of[node].name for node in self._reads[premise]}
        return [fact for fact in facts if self._gene_of[fact >> 1].name in genes]

    def _forced(self, premise: int, facts: Sequence[int]) -> list[int]:
        known = self._about(premise, facts)
        open_nodes = (n for n in self._reads[premise] if not {2 * n, 2 * n + 1} & set(known))
        possible = [2 * node for node in open_nodes]
        seen = [x ^ 1 ^ on for x, on in zip(possible, self._solver.values(possible), strict=True)]
        return [fact for fact in seen if not self._solver.solve([premise, *known, fact ^ 1])]

    def _by_cases(self, facts: list[int]) -> tuple[list[str], set[int]]:
        if not self._cases_left:
            return ["The rules cannot all be at rest then, whatever the other genes do."], {*facts}
        self._cases_left -= 1
        known = {fact >> 1 for fact in facts}
        uses = Counter(n for nodes in self._reads.values() for n in nodes if n not in known)
        lines: list[str] = []
        needed: set[int] = set()
        [(node, _)] = uses.most_common(1)
        for word, fact in (("Suppose", 2 * node), ("Suppose instead", 2 * node + 1)):
            own, used = self._refuted([*facts, fact])
            if fact not in used:
                return own, used
            lines += [f"{word} that {self._told([fact])}.", *(f"  {line}" for line in own)]
            needed |= used - {fact}
        return lines, needed

    def _conflict(self, premise: int, facts: Sequence[int]) -> tuple[list[str], set[int]]:
        used = minimal_core(self._solver, [premise], self._about(premise, facts))
        own, others = self._own_and_others(premise, used)
        if own and self._is_held(premise):
            line = f"But {self._told(own)}, and it is held at {self._rules[premise].text}"
        elif own:
            gene = self._gene_of[own[0] >> 1]
            wanted = _levels(gene, [own[0] ^ 1]) if len(own) == 1 else "at another level"
            when = f" when {self._told(others)}" if others else ""
            line = f"But {self._told(own)}, and its rule needs it {wanted}{when}"
        elif used:
            line = f"But {self._told(used)}, which {self._subject(premise)} does not allow"
        else:
            line = f"No state satisfies {self._subject(premise)}"
        return [f"{line}{self._source(premise)}."], set(used)

    def _step(self, premise: int, used: Sequence[int], found: Sequence[int]) -> str:
        if self._is_held(premise):
            gene, level = self._rules[premise]
            assert gene
            return f"{gene.name} is held at {level}."
        if self._own_and_others(premise, found)[1]:
            own, others = self._own_and_others(premise, used)
            subject = "its rule" if own and not others else self._subject(premise)
            result = f"{subject} needs {self._told(found, verb='')}"
        else:
            result = self._told(found)
        if used:
            return f"{self._told(used)}, so {result}{self._source(premise)}."
        is_name = not result.startswith("the ")
        return f"{result if is_name else 'T' + result[1:]}{self._source(premise)}."

    def _own_and_others(self, premise: int, facts: Sequence[int]) -> tuple[list[int], list[int]]:
        gene = self._rules[premise].gene if premise in self._rules else None
        own = [fact for fact in facts if gene and fact & ~1 in gene.bits]
        return own, [fact for fact in facts if fact not in own]

    def _is_held(self, premise: int) -> bool:
        gene = self._rules[premise].gene if premise in self._rules else None
        return bool(gene and gene.name in self._network.origin.choices["set"])

    def _subject(self, premise: int) -> str:
        if premise not in self._rules:
            return "the condition"
        gene = self._rules[premise].gene
        return f"the rule of {gene.name}" if gene else "an equation"

    def _source(self, premise: int) -> str:
        if premise not in self._rules or self._is_held(premise):
            return ""
        return f" ({quoted_rule(*self._rules[premise])})"

    def _told(self, facts: Iterable[int], verb: str = " is") -> str:
        by_gene: defaultdict[Variable, list[int]] = defaultdict(list)
        for fact in facts:
            by_gene[self._gene_of[fact >> 1]].append(fact)
        *first, last = (f"{gene.name}{verb} {_levels(gene, own)}" for gene, own in by_gene.items())
        return f"{', '.join(first)} and {last}" if first else last

    def _loop(self) -> Iterator[str]:
        """The shortest negative feedback loop that the rules form, if they form one."""
        names = dict.fromkeys(rule.gene.name for rule in self._rules.values() if rule.gene)
        genes = (v if v.name in names else replace(v, rule=None) for v in self._network.variables)
        arrows: defaultdict[str, list[tuple[str, bool]]] = defaultdict(list)
        network = replace(self._network, variables=tuple(genes))
        for source, target, sign in influences(network, self._workspace):
            signs = [False, True] if sign == "both" else [sign == "inhibition"]
            arrows[source] += [(target, inhibits) for inhibits in signs]
        loops: list[list[str]] = []
        for start in names:
            paths, pending = {(start, False): [start]}, [(start, False)]
            for gene, is_negative in pending:
                for target, inhibits in arrows[gene]:
                    if (place := (target, is_negative != inhibits)) not in paths:
                        paths[place] = [
                            *paths[gene, is_negative],
                            "-|" if inhibits else "->",
                            target,
                        ]
                        pending.append(place)
            loops += [paths[start, True]] if (start, True) in paths else []
        if loops:
            shortest = min(loops, key=len)
            yield f"These rules form a negative feedback loop: {' '.join(shortest)}."


def quoted_rule(gene: Variable | None, text: str) -> str:
    text = shorten(text, _RULE_CHARACTERS, placeholder=" ...")
    if gene is None:
        return text
    return f"{f'line {gene.line}: ' if gene.line else ''}{gene.name} = {text}"


def _levels(gene: Variable, facts: Sequence[int]) -> str:
    low = max((k for k, bit in enumerate(gene.bits, 1) if bit in facts), default=0)
    high = min((k for k, bit in enumerate(gene.bits) if bit ^ 1 in facts), default=gene.max_level)
    if gene.max_level == 1:
        return "on" if low else "off"
    if low == high:
        return f"at level {low}"
    if high == gene.max_level:
        return f"at {low} or more"
    return f"between {low} and {high}" if low else f"at {high} or less"
