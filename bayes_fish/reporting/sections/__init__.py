"""The report's sections, in order. One with nothing to say is left out."""

from bayes_fish.reporting.sections import biomass, checks, economics, fleet, market, methods, outlook, stock

SECTIONS = {
    "Data": stock.data,
    "Fit to the data": stock.fit,
    "State of the stock": stock.status,
    "Parameters": stock.parameters,
    "Classical baselines": stock.baselines,
    "Swept area and surveys": biomass.swept_area,
    "Alternative models": biomass.alternatives,
    "Price and demand": economics.demand,
    "Optimal management": economics.optimum,
    "The cost of mismanagement": economics.losses,
    "The fleet": fleet.fleet,
    "Projections": outlook.projections,
    "Choosing a harvest rule": outlook.decision,
    "Market stability": market.market,
    "Checks": checks.checks,
    "Methods and assumptions": methods.methods,
}
