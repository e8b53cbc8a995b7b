"""The old home of ``html_table``."""

from fixsql._api.rows import html_table

__all__ = ["html_table"]
