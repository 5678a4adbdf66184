"""What a declaration is written in: types, rows, outputs, operators and the parsed query."""
