"""Other fits of the same stock side by side, and whether the advice depends on the choice."""

from bayes_fish.advice.findings import Findings, by_draw, judged, share
from bayes_fish.advice.management import path_losses
from bayes_fish.advice.projections import after_interim
from bayes_fish.advice.situation import Situation
from bayes_fish.advice.status import history
from bayes_fish.bioeconomics.policy import Policy, annual_policy
from bayes_fish.bioeconomics.steady import steady_state
from bayes_fish.inputs.study import Study

CATCH_GAP = 1.25  # advice differs if the largest catch is this many times the smallest


def add_alternative(
    findings: Findings,
    table: str,
    name: str,
    study: Study,
    state: Situation,
    converged: bool,
    policy: Policy | None = None,
    **labels: object,
) -> None:
    """One fit's rows of `table`, and its paths in `table`_paths.

    `policy` is at the base rate, if already solved.
    """
    fishery, fished = state.fishery, len(state.years) > 0
    last = state.biomass[-2 if fished else -1]
    found = {
        "r": fishery.r,
        "K": fishery.K,
        "msy": fishery.msy,
        "biomass": last,
        "b_over_bmsy": last / fishery.b_msy,
    }
    if fished:
        found["f_over_fmsy"] = state.f_over_fmsy[-1]
    opening = after_interim(study, state).opening
    found["catch_at_fmsy"] = fishery.step(opening, "rate", fishery.f_msy).catch
    if state.has_economics:
        rate = study.settings.economics.discount_rates[0]
        steady, policy = (
            steady_state(fishery, [rate]).isel(discount_rate=0),
            policy or annual_policy(fishery, rate, study.settings.projection.limit),
        )
        found |= {key: steady[key].values for key in ("optimal_biomass", "optimal_harvest", "optimal_effort")}
        found["recommended_catch"] = policy.catch(opening)
        if fished:
            lost = path_losses(study, state, policy)
            found |= {key: lost[f"total_{key}"].values for key in ("notional_loss", "rent_forgone")}
    labels = {"fit": name, **labels, "converged": converged}
    findings.tabulate(
        table,
        {key: by_draw(draws) for key, draws in found.items()},
        **labels,
        p_overfished=share(last < fishery.b_msy),
    )
    if fished:
        findings.tabulate(f"{table}_paths", history(state), **labels)


def judge_alternatives(findings: Findings, table: str, title: str) -> None:
    """The advice depends on the choice if the fits fall on both sides of Bmsy, or their catches are
    far apart.
    """
    rows = findings.tables[table]
    catch = (
        "recommended_catch"
        if rows.loc[rows["quantity"] == "recommended_catch", "median"].count() == rows["fit"].nunique()
        else "catch_at_fmsy"
    )
    status, catches = (
        rows[rows["quantity"] == name].set_index("fit")["median"] for name in ("b_over_bmsy", catch)
    )
    split, apart = bool(status.min() < 1 <= status.max()), bool(catches.max() > CATCH_GAP * catches.min())
    failed = list(dict.fromkeys(rows.loc[~rows["converged"], "fit"]))
    findings.facts[table] = {"status": status.to_dict(), "catch": catches.to_dict(), "catch_is": catch}
    findings.facts[table] |= {"split": split, "apart": apart, "depends": split or apart, "failed": failed}
    findings.checks.append(
        judged(
            "Alternatives",
            title,
            f"B/Bmsy {status.min():.2f} to {status.max():.2f}; catches "
            + (f"differ {catches.max() / catches.min():.2f}-fold" if catches.min() > 0 else "from zero"),
            f"one side of Bmsy; catches within {CATCH_GAP - 1:.0%}",
            not (split or apart),
            "The advice depends on this choice. Give the reason for the one that you use, or pool the fits "
            "as variants.",
        )
    )
    if failed:
        findings.checks.append(
            judged(
                "Alternatives",
                f"{title}: convergence",
                f"not converged: {', '.join(failed)}",
                "all converge",
                False,
                "Read those fits as rough. Run one as a study of its own to see why.",
            )
        )
