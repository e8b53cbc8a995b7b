"""Moved to ``_model``."""

from fixsql._model.influences import Influence, influences

__all__ = ["Influence", "influences"]
