"""The options that choose which genes are perturbed."""

from __future__ import annotations

import click

from fixsql._api.candidates import KINDS, Candidates
from fixsql._cli.bundles import Decorator, bundle
from fixsql._cli.options import names


def candidates(default: str) -> Decorator:
    return bundle(
        "candidates",
        Candidates,
        names("--genes", f"The genes to perturb. Default: {default}."),
        names("--exclude", "Never perturb these."),
        click.option("--only", type=click.Choice(KINDS), help="One kind of perturbation alone."),
    )
