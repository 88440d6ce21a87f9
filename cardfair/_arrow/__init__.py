"""Arrow tables in, Arrow tables out: the columns of an archive, and the rows of a result."""
