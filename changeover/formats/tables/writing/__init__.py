"""Instances as workbooks that read back equal."""
