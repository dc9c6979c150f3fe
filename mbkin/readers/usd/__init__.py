"""USD Physics. The library reads a stage in a process of its own, and hands over plain data."""
