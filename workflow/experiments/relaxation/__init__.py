"""How many arrivals a queue started empty takes to come near its steady state."""
