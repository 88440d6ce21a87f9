"""Decide what the planner left open, by several strategies that take turns.

Turns are given by work counted in steps. The clock only stops the search, so a question that is
decided within the limit always gets the same answer.
"""
