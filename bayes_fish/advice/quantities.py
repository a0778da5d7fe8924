"""What each reported quantity is called, and the unit that it is in."""

from bayes_fish.inputs.series import Units

# name: (label, unit). {mass}, {effort} and {money} stand for the study's units.
QUANTITIES = {
    "r": ("Growth rate r", "per year"),
    "schaefer_r": ("Schaefer r (2 Fmsy)", "per year"),
    "K": ("Carrying capacity K", "{mass}"),
    "shape": ("Shape m", ""),
    "initial_depletion": ("Initial depletion B/K", ""),
    "q": ("Catchability q", ""),
    "earlier_q": ("Earlier catchability", ""),
    "creep": ("Creep in q", "per year"),
    "schooling": ("Schooling exponent", ""),
    "process_sd": ("Process error sd", ""),
    "observation_sd": ("Observation error sd", ""),
    "survey_sd": ("Between-survey error sd", ""),
    "area_km2": ("Ground area", "km2"),
    "speed_kmh": ("Tow speed", "km/h"),
    "hours_per_effort": ("Towing time", "h"),
    "headrope_m": ("Head rope", "m"),
    "price": ("Price", "{money}/{mass}"),
    "demand_intercept": ("Demand intercept", "{money}/{mass}"),
    "demand_slope": ("Demand slope", "{money}/{mass}^2"),
    "price_floor": ("Price floor", "{money}/{mass}"),
    "price_ceiling": ("Price ceiling", "{money}/{mass}"),
    "demand_half_catch": ("Demand half-catch", "{mass}"),
    "demand_decay": ("Demand decay", "per {mass}"),
    "price_trend": ("Price trend", "per year"),
    "price_sd": ("Price error sd", ""),
    "effort_cost": ("Cost of effort", "{money}/{effort}"),
    "msy": ("MSY", "{mass}"),
    "b_msy": ("Bmsy", "{mass}"),
    "f_msy": ("Fmsy", "per year"),
    "b_over_bmsy": ("B/Bmsy", ""),
    "f_over_fmsy": ("F/Fmsy", ""),
    "effort_msy": ("Effort at MSY", "{effort}"),
    "swept_area_biomass": ("Swept-area biomass", "{mass}"),
    "swept_area_to_survey": ("Swept area / survey", ""),
    "shadow_price": ("Shadow price", "{money}/{mass}"),
    "marginal_value": ("Marginal value", "{money}/{mass}"),
    "benefit": ("Yearly benefit", "{money}"),
    "avoidable_loss": ("Avoidable loss", "{money}"),
    "pulse_gain": ("What pulses or extinction would add a year", "{money}"),
    "mey_biomass": ("MEY biomass", "{mass}"),
    "open_access_biomass": ("Open-access biomass", "{mass}"),
    "recovery_time": ("Recovery time", "years"),
    "npv": ("NPV", "{money}"),
    "npv_tail": ("NPV after the years shown", "{money}"),
    "evpi": ("Value of perfect information", "{money}"),
    "equilibrium_price": ("Equilibrium price", "{money}/{mass}"),
    "vanishing_price_shift": ("Rise in price that removes the good equilibrium", "{money}/{mass}"),
    "vanishing_demand_shift": ("The same as a rise in quantity demanded", "{mass}"),
    "overfishing_price_shift": ("Rise in price that takes the stock to Bmsy", "{money}/{mass}"),
}
_BY_WORD = {
    "{mass}": ("biomass", "catch", "harvest", "advice", "supply"),
    "{money}": ("loss", "forgone", "revenue", "cost", "profit", "compensation", "value"),
    "{effort}": ("effort",),
}


def label(quantity: str) -> str:
    words = quantity.replace("_", " ")
    return QUANTITIES[quantity][0] if quantity in QUANTITIES else words[:1].upper() + words[1:]


def unit(quantity: str, units: Units) -> str:
    """Empty for a pure number, and where the study does not name its units."""
    words = quantity.removesuffix("_per_boat").split("_")
    by_word = (pattern for word in reversed(words) for pattern, known in _BY_WORD.items() if word in known)
    pattern = QUANTITIES[quantity][1] if quantity in QUANTITIES else next(by_word, "")
    names = {"mass": units.mass, "effort": units.effort, "money": units.currency}
    if any(f"{{{key}}}" in pattern and not name for key, name in names.items()):
        return ""
    if pattern == "{money}/{effort}":
        names["effort"] = (units.effort or "").removesuffix("s")
    return pattern.format(**names)
