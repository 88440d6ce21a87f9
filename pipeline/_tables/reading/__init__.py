"""Read text and tables as people save them, for `cardfair import` and `cardfair solve`.

Numbers leave this package as plain text: ASCII digits with at most one point, which is exact at any
length. A malformed file raises PipelineError; a doubt that a flag settles raises UsageError.
"""
