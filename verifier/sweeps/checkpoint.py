"""The finished chunks of a sweep, on disk."""

import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from verifier.codes.symmetry.groups import Group, Shifts, Symmetry
from verifier.decoders.promises import colours_for
from verifier.errors import InputError
from verifier.runtime.files import PathLike, write_whole
from verifier.sweeps.forms import FORMS, plan_sweep
from verifier.sweeps.plan import Plan
from verifier.sweeps.tally import Tally

# Version 2 adds the other decoders, groups and the cluster form. It is written only for those.
FORMAT_VERSIONS = range(1, max(plan.checkpoint_version for plan in FORMS.values()) + 1)
_KIND = "ldpc-verifier checkpoint"


def save(path: PathLike, plan: Plan, done: set[int], tally: Tally) -> None:
    stored: dict[str, Any] = {"method": plan.form, "chunks": plan.chunks}
    # Released versions want `trace_from` of every form.
    stored |= {"trace_from": 0} | {name: getattr(plan, name) for name in plan.stored_fields}
    if isinstance(plan.symmetry, Group):
        stored["generators"] = [image.tolist() for image in plan.symmetry.generators]
    else:
        stored["lift"] = plan.symmetry.order
    state = {
        "question": _question(plan),
        "plan": stored,
        "done": sorted(done),
        "shares": {str(outcome): share for outcome, share in sorted(tally.shares.items())},
        "decoded": tally.decoded,
        "examples": tally.examples,
    }
    if tally.words:
        state["words"] = [tally.words[example] for example in tally.examples]
    # Later options need no later version: the question then differs from any that a release asks.
    versions = plan.checkpoint_version, plan.decoder._first_format_version()
    version = max(*versions, 1 if "lift" in stored else 2)
    record = {"kind": _KIND, "format_version": version, "sha256": _digest(state)}
    write_whole(path, json.dumps(record | {"state": state}) + "\n")


def load(path: PathLike, plan: Plan) -> tuple[Plan, set[int], Tally]:
    """The stored plan for the question of `plan`, its finished chunks, and their tally."""
    damaged = InputError(f"{path}: this is not a checkpoint, or is damaged; name another file")
    try:
        record = json.loads(Path(path).read_bytes())
        is_whole = record["kind"] == _KIND and record["sha256"] == _digest(record["state"])
        version = record["format_version"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise damaged
    if version not in FORMAT_VERSIONS:
        raise InputError(f"{path}: this checkpoint is from a newer version; upgrade to resume it")
    state, code = record["state"], plan.code
    if state["question"] != json.loads(json.dumps(_question(plan))):
        raise InputError(
            f"{path}: this checkpoint is for another matrix, decoder or weight; name another file"
        )
    stored = state["plan"]
    symmetry: Symmetry = Shifts(code.n, stored.get("lift", 1))
    if "generators" in stored:
        colours, images = colours_for(code, plan.decoder), list(map(np.array, stored["generators"]))
        if colours is None or not all(colours.allow(code, image) for image in images):
            raise damaged
        symmetry = Group(code.n, images)
    form, seconds = FORMS[stored["method"]], plan.seconds
    if form is not type(plan):
        estimate = plan_sweep(code, plan.decoder, plan.weight, form.form, symmetric=False)
        seconds = estimate.seconds / symmetry.order
    own = {name: stored[name] for name in ("chunks", *form.stored_fields)}
    plan = form(code, plan.decoder, plan.weight, symmetry, seconds, plan.once, **own)
    shares = Counter({int(outcome): share for outcome, share in state["shares"].items()})
    tally = Tally(shares, state["decoded"], [tuple(example) for example in state["examples"]])
    if "words" in state:
        tally.words = dict(zip(tally.examples, map(tuple, state["words"]), strict=True))
    return plan, set(state["done"]), tally


def _question(plan: Plan) -> dict[str, Any]:
    return {
        "fingerprint": plan.code.fingerprint,
        "decoder": plan.decoder.to_dict(),
        "weight": plan.weight,
    }


def _digest(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()
