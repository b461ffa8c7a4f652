"""What the author of a chapter calls.

`page` shows results, `exercises` checks answers, `stored` and `trials` make long runs,
and `figures` has the plot style and the figures that move.
"""
