"""Read text and tables as people save them, for `cardfair solve`, `assign` and `import`.

`inputs.Inputs` is the way in. Numbers leave this package exact: as plain text, which is ASCII
digits with at most one point, or in Arrow batches. A small text table never loads Arrow. A
malformed file raises PipelineError; a doubt that a flag settles raises UsageError.

Patterns that a plain table does not need are kept as text, for `re` to compile on first use.
"""
