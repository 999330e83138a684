"""The forms of a sweep, and choosing among their plans."""

import math
from dataclasses import replace

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.errors import require_choice
from verifier.runtime.budget import Budget
from verifier.sweeps.clusters.form import ClusterPlan
from verifier.sweeps.dense import DensePlan
from verifier.sweeps.local.form import LocalPlan
from verifier.sweeps.orbits import OrbitPlan
from verifier.sweeps.plan import Plan, Request, check_weight

# Those that take longer to estimate come later.
_PLANS: tuple[type[Plan], ...] = (DensePlan, OrbitPlan, LocalPlan, ClusterPlan)
FORMS = {plan.form: plan for plan in _PLANS}


def plan_sweep(
    code: Code,
    decoder: Decoder,
    weight: int,
    form: str = "auto",
    *,
    symmetric: bool = True,
    once: bool = False,
    budget: Budget | None = None,
) -> Plan:
    """The cheapest plan in the form asked for, or in any if the decoder or code has no such form.

    With `once`, no orbit is met twice.
    """
    weight = check_weight(code, decoder, weight)
    require_choice("sweep", form, ("auto", *FORMS))
    request = Request(code, decoder, weight, FORMS.get(form), symmetric, once, budget or Budget())
    plans = list(request.form.offers(request, math.inf)) if request.form else []
    for other in () if plans else _PLANS:
        plans += other.offers(request, min((plan.seconds for plan in plans), default=math.inf))
    best = min(plans, key=lambda plan: plan.seconds)
    return replace(best, chunks=best.chunks_wanted())
