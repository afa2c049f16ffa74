"""`read_table`: from the bytes of a file to a grid of text, to its layout, to typed columns."""
