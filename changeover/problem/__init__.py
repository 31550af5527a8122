"""The problem's data and rules. Nothing here imports the rest of the package."""
