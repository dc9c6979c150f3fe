"""Numbers as every output reads them."""
