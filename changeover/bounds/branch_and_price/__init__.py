"""Branch and price (Barnhart and others, 1998), in which a column is all that one machine does."""
