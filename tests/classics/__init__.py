"""Classical mechanisms, each with the answer that theory gives. `cases.CASES` lists them."""
