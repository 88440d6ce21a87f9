"""From the numbers that users give to the integers that stages take, and back.

Nothing outside this folder knows of floats, rounding or unbounded numbers, but for the checker.
`settle.py` says how a row is treated.
"""
