"""The time-indexed bound for objectives that add up over jobs and changeovers.

Each machine on its own runs whatever jobs pay best, some twice and some never, and earns a price for
each. A real schedule runs each job once, so it costs at least the sum of the prices less those profits.
"""
