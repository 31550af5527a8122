"""Problem transformations, one module each, with the maps in both directions."""
