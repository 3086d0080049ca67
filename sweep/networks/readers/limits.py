"""Sizes far beyond real use, past which input is refused before it exhausts the memory."""

PEOPLE = 20_000_000
ROWS = 200_000_000
"""Ties or contacts, before repeats are merged."""
LAYERS = 50
COLUMNS = 10_000
LINE_BYTES = 1_000_000
UNPACKED_BYTES = 4_000_000_000
GRAPH_BYTES = 500_000_000
"""GraphML, GEXF, GML, JSON, Pajek and workbooks, which take many times their size to parse."""
SHEET_CELLS = 100_000_000

# About how many bytes of memory reading takes at its peak.
MEMORY_TO_DECODE = 3
"""For each byte of a file, before its format is known."""
MEMORY_PER_BYTE = {"text": 2, "sheet": 8, "xml": 26, "json": 28, "pajek": 30, "gml": 40}
MEMORY_PER_CELL = 45
MEMORY_PER_SHEET_CELL = 100
MEMORY_PER_ENTRY = 220
"""Of an adjacency list, or of a matrix where it is not 0."""
MEMORY_PER_PERSON = 40
MEMORY_PER_TEXT_LABEL = 300
