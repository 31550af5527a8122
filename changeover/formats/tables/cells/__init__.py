"""What one cell or heading says: a number, a date, a length of time, a name, a pace."""
