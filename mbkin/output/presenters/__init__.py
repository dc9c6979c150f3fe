"""One presenter for each kind of result: its data, its document, its table and its scenes."""
