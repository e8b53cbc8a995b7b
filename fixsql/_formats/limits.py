"""How large a model may be. docs/formats.md states the same figures."""

MAX_FILE_BYTES = 128 * 2**20
"""Holds for a file, for standard input and for what an archive unpacks to."""
MAX_RULE_CHARACTERS = 20_000_000
MAX_NAME_CHARACTERS = 1_000
MAX_NESTING = 100_000
MAX_VARIABLES = 1_000_000
"""A variable with levels 0 to k counts k times."""
MAX_LEVEL = 127
"""The largest TINYINT."""
MAX_GATES = 4_000_000
MAX_XML_ELEMENTS = 5_000_000
MAX_CELLS = 10_000_000
"""Of a workbook."""
