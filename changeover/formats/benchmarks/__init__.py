"""The file formats of public benchmark sets, a module each."""
