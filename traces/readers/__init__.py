"""One module per file format. Each gives a `Trace` whose rows are read on demand."""
