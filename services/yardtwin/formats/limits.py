"""How large an input may be. Each limit is checked before the memory that it guards is spent."""

MAX_FILE_BYTES = 128 * 2**20
"""Of one file, and of what a compressed file or a workbook unpacks to."""
MAX_VALUES = 5_000_000
"""In a JSON or YAML file. For XML, the elements."""
MAX_ALIASED_VALUES = 1_000_000
MAX_DEPTH = 32
MAX_CELLS = 2_000_000
"""In one CSV file, or one workbook."""
MAX_ROWS = 310_000
"""In one CSV file or sheet: the most arcs, and room for titles."""
MAX_FAULTS_SHOWN = 100
