"""Tables as planners keep them, in CSV files and workbooks.

`sheets`, `columns`, `numbers` and `dates` know nothing of instances, and serve any reader of tables.
"""
