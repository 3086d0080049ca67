"""Sizes far beyond real use, past which input is refused before it exhausts the memory."""

PEOPLE = 20_000_000
ROWS = 200_000_000
"""Ties or contacts, before repeats are merged."""
LAYERS = 50
COLUMNS = 10_000
LINE_BYTES = 1_000_000
UNPACKED_BYTES = 4_000_000_000
GRAPH_BYTES = 500_000_000
"""GraphML, GEXF, GML, Pajek and workbooks, which take many times their size to parse."""
SHEET_CELLS = 100_000_000
