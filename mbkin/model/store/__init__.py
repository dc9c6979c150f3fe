"""Where a mechanism's records are kept: in columns and, on demand, in a graph."""
