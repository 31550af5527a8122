"""Tables as planners keep them, in CSV files and workbooks.

`sources` and `cells` know nothing of instances, and serve any reader of tables.
"""
