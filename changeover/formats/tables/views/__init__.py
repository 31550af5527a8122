"""Views: SQL in a mapping that reshapes an export before it is read."""
