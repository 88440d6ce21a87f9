"""What tables of every format share: chunks of rows, the header, names and totals."""
