"""Files and frames as sheets of cells. Nothing here knows what a sheet means."""
