"""The methods and the priors, written from the study that ran."""

from collections.abc import Iterator

from bayes_fish.findings.quantities import label
from bayes_fish.reporting.blocks import Blocks, Heading, Table
from bayes_fish.reporting.numbers import listed, rate
from bayes_fish.reporting.view import View, distinct, records

_GROWTH = {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella-Tomlinson"}
_SAMPLERS = {
    "nuts": "with the No-U-Turn sampler of nutpie",
    "hopping": "by Metropolis-Hastings steps for the parameters and Hamiltonian steps for the biomass",
}


def _errors(view: View, key: str) -> str:
    model = view.facts["model"]
    return (
        "lognormal error"
        if model[key] == "normal"
        else f"log-Student error ({model['degrees_of_freedom']:g} degrees of freedom)"
    )


def _index(index: dict) -> str:
    traits = ["absolute"] * index["absolute"] + [f"a new q from {year}" for year in index["breaks"]]
    traits += ["creep in q"] * index["creep"] + ["a given sd for each point"] * index["given_sd"]
    return f"“{index['name']}” ({', '.join([str(index['points']) + ' points', *traits])})"


def _model(view: View) -> Iterator[str]:
    facts, model = view.facts, view.facts["model"]
    step = (
        "in annual steps"
        if model["dynamics"] == "annual"
        else "with growth and fishing continuous within the year"
    )
    if not view.fitted:
        yield f"We used a {_GROWTH[model['growth']]} surplus-production model, {step}."
        if "draws" in facts:
            yield "It was not fitted: " + (
                "its parameters were fixed."
                if view.certain
                else f"{facts['draws']:,} sets of parameters were drawn from their priors."
            )
        return
    yield (
        f"We fitted a Bayesian {'state-space ' * facts['process_error']}{_GROWTH[model['growth']]} "
        f"surplus-production model (Meyer and Millar 1999), {step}, "
        f"to the catches of {facts['years'][0]} to {facts['years'][1]}, "
        f"{'with lognormal process error' if facts['process_error'] else 'with no process error'}."
    )
    yield (
        f"Reported catch had a lognormal error with a log sd of {model['catch_log_sd']:g}."
        if model["catch_log_sd"]
        else "Catch was taken as known."
    )
    if facts["indices"]:
        yield (
            f"Abundance was indexed by {listed([_index(index) for index in facts['indices']])}, with "
            f"{_errors(view, 'observation_error')}."
        )
    if facts["swept_q"]:
        yield "The prior on the fleet's catchability came from the area that its gear sweeps (Pauly 1984)."
    if surveys := distinct(view.table("surveys", fitted=True), "survey"):
        yield (
            f"Absolute biomass was informed by {listed(surveys)}, with {_errors(view, 'survey_error')} that "
            "included a between-survey part."
        )
    if facts["depletion_priors"]:
        yield (
            "Biomass as a share of K had a prior in "
            + listed([f"{given['year']}, {given['prior']}" for given in facts["depletion_priors"]])
            + "."
        )
    sampler = facts["sampler"]
    yield (
        f"We took {sampler['draws']:,} draws in {sampler['chains']} chains "
        f"{_SAMPLERS[sampler.get('method', 'nuts')]}. "
        f"The largest rank R-hat was {sampler['rhat']:.3f}, the least "
        f"effective sample size {min(sampler['ess_bulk'], sampler['ess_tail']):,.0f}, and the number of "
        f"divergences {sampler['divergences']}"
        + (
            f", at attempt {sampler['attempts']}, as the earlier ones failed their checks."
            if sampler["attempts"] > 1
            else "."
        )
    )
    if view.basis:
        yield (
            f"The fits {listed(distinct(view.table('variants'), 'fit')[:-1])} were pooled by weight into an "
            "ensemble."
        )


def _economics(view: View) -> Iterator[str]:
    facts = view.facts
    if demand := facts.get("demand"):
        how = (
            "fitted to log prices" + " with a trend in time" * demand["trend"]
            if demand["fitted"]
            else "taken from its priors"
        )
        yield f"Demand was {demand['form']}, {how}."
    if economics := facts.get("economics"):
        yield (
            "For every draw we found the steady state (Clark 1990) and the annual policy that maximise "
            f"discounted {economics['objective']} at "
            f"{listed([rate(d) for d in economics['rates']])}, and the feedback rule of Sandal and "
            "Steinshamn (2001)."
        )
    if view.row("notional_loss", "path"):
        yield (
            "Each draw's own history was compared with its optimum, as rent forgone and as the notional "
            "loss of Khan (2003)."
        )
    if not view.certain and facts["job"] != "baselines":
        yield (
            f"Estimates are medians with equal-tailed {view.level} intervals, and ratios were formed draw "
            "by draw."
        )


def methods(view: View) -> Blocks:
    yield " ".join([*_model(view), *_economics(view)])
    priors = view.table("priors")
    if len(priors):
        defaults = list(
            dict.fromkeys(
                label(row["quantity"]) for row in records(priors) if row["default"] and not row["fixed"]
            )
        )
        if defaults:
            yield (
                "The study gave no prior for these, so defaults apply, scaled to its data: "
                f"{listed(defaults)}."
            )
        rows = [
            [
                view.title(row["quantity"], case=row["case"]),
                row["prior"],
                row["source"] or ("Default" if row["default"] else "The study"),
                row["reason"],
            ]
            for row in records(priors)
        ]
        yield Table("The priors.", ["Parameter", "Prior", "Source", "Reason"], rows, 4, fitted=False)
    yield Heading("What is assumed")
    assumptions = [
        "The stock is one closed population, and its productivity has no trend.",
        "The model has no ages or sizes, so it cannot speak of mesh sizes or of recruitment.",
    ]
    if view.facts["indices"]:
        assumptions.append(
            "Catchability is constant, apart from any break or creep named above. With a single index, a "
            "creep in catchability cannot be detected, and makes the stock look healthier than it is."
        )
    if "economics" in view.facts:
        assumptions.append(
            "Prices, costs and catchability stay at the last year's level, in the past and in the future. "
            "Effort can be changed freely, and what leaves the fishery costs nothing."
        )
    yield " ".join(assumptions)
