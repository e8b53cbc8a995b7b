"""The former home of these names."""

from fixsql._logic.sat import satisfiable, to_cnf

__all__ = ["satisfiable", "to_cnf"]
