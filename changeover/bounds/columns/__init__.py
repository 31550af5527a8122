"""Branch and price over whole machine plans, for any relaxation that can price them."""
