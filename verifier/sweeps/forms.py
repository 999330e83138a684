"""The forms of a sweep, and choosing among their plans."""

import contextlib
import math
from dataclasses import replace

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.promises import bounding_decoder_for
from verifier.errors import OutOfTimeError, require_choice
from verifier.runtime.budget import Budget, describe_duration
from verifier.sweeps.clusters.form import ClusterPlan
from verifier.sweeps.cover.form import CoverPlan
from verifier.sweeps.dense import DensePlan
from verifier.sweeps.local.form import LocalPlan
from verifier.sweeps.orbits import OrbitPlan
from verifier.sweeps.plan import Plan, SweepRequest, check_weight

# Those that take longer to estimate come later.
_PLANS: tuple[type[Plan], ...] = (DensePlan, OrbitPlan, LocalPlan, ClusterPlan, CoverPlan)
FORMS = {plan.form: plan for plan in _PLANS}
# The patience of those who need only failures.
SHORT_PATIENCE = 2.0
# Estimating a form that was not asked for gets this share of a time limit, and of the time that it
# might save. The second never cuts it to less than these seconds.
_SAMPLING_SHARE, _LEAST_SAMPLING_SECONDS = 0.25, 2.0
# An estimate that only leads to a notice gets no longer than this.
_NOTICE_SECONDS = 5.0
# A sweep of more seconds than this gets a notice if another form is so many times faster.
_WORTH_A_NOTICE, _FAR_FASTER = 3.0, 10


def plan_sweep(
    code: Code,
    decoder: Decoder,
    weight: int,
    form: str = "auto",
    *,
    symmetric: bool = True,
    once: bool = False,
    patience: float = math.inf,
    budget: Budget | None = None,
) -> Plan:
    """The cheapest plan in the form asked for, or in any if the decoder or code has no such form.

    With `once`, no orbit is met twice. Unasked, a form that counts no iterations is considered
    only if the others take over `patience` seconds on one core.
    """
    decoder._refuse_guarantees()
    weight = check_weight(code, decoder, weight)
    require_choice("sweep", form, ("auto", *FORMS))
    if not decoder._is_symmetric:  # No form then counts iterations, so none is worth waiting for.
        patience = min(patience, SHORT_PATIENCE)
    request = SweepRequest(
        code, decoder, weight, FORMS.get(form), symmetric, once, budget or Budget()
    )
    plans = list(request.form.offers(request, math.inf)) if request.form else []
    for other in () if plans else _PLANS:
        seconds = min((plan.seconds for plan in plans), default=math.inf)
        if other.counts_iterations:
            plans += other.offers(request, seconds)
        elif seconds > patience:
            with contextlib.suppress(OutOfTimeError):
                share = _for_sampling(request.budget, seconds)
                plans += other.offers(replace(request, budget=share), seconds)
    best = min(plans, key=lambda plan: plan.seconds)
    return replace(best, chunks=best.chunks_wanted())


def _for_sampling(budget: Budget, seconds_to_beat: float) -> Budget:
    worth = max(_LEAST_SAMPLING_SECONDS, _SAMPLING_SHARE * seconds_to_beat)
    return budget.share(_SAMPLING_SHARE).at_most(worth)


def advise(plan: Plan, form: str, budget: Budget) -> None:
    """Say so if the covering sweep was asked for in vain, or would be far faster."""
    if budget.progress is None or budget.expired() or not plan.counts_iterations:
        return
    if form == CoverPlan.form and bounding_decoder_for(plan.code, plan.decoder) is None:
        budget.report(f"this decoder has no bounding decoder, so the sweep is {plan.form}")
    if form != "auto" or plan.seconds / budget.jobs < _WORTH_A_NOTICE:
        return
    share = _for_sampling(budget, plan.seconds).at_most(_NOTICE_SECONDS)
    request = SweepRequest(plan.code, plan.decoder, plan.weight, CoverPlan, True, plan.once, share)
    with contextlib.suppress(OutOfTimeError):
        offers = CoverPlan.offers(request, plan.seconds)
        seconds = min((offer.seconds for offer in offers), default=math.inf)
        if seconds * _FAR_FASTER <= plan.seconds:
            time = describe_duration(max(seconds / budget.jobs, 2))
            budget.report(
                f"weight {plan.weight}: --sweep cover would count the failures in about {time}, "
                "which is far faster, but not the iterations"
            )
