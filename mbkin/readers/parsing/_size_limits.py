"""The limits past which a file is refused. docs/reference/readers.md lists them."""

MAX_BYTES = 64 * 2**20
MAX_YAML_BYTES = 2**18
# Both count what includes, attachments and replicas add.
MAX_ELEMENTS = 500_000
MAX_BODIES = 100_000
MAX_DEPTH = 500
MAX_NESTED_FILES = 32
# Moments of inertia take the fifth power of a length, and must stay within floating point.
LARGEST = 1e30
# A mesh of this many takes a few seconds to read. Every copy of an instanced part counts.
MAX_TRIANGLES = 2_000_000
# Of a structure: the rows of a table, and the nodes or elements of any file.
MAX_ROWS = 1_000_000
# Of a structure: the pairs of shells or solids that share a node, counted at each node.
MAX_NEIGHBOURS = 100_000_000
