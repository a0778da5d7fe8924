"""Growth, harvest, demand, cost and swept area: the equations that every other layer shares."""
