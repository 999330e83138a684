"""The finished chunks of a sweep, on disk."""

import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any

from verifier.decoding.plan import Plan
from verifier.decoding.tally import Tally
from verifier.errors import InputError
from verifier.files import PathLike, write_whole

FORMAT_VERSION = 1
_KIND = "ldpc-verifier checkpoint"


def save(path: PathLike, plan: Plan, done: set[int], tally: Tally) -> None:
    state = {
        "question": _question(plan),
        "plan": {name: getattr(plan, name) for name in ("method", "lift", "chunks", "trace_from")},
        "done": sorted(done),
        "shares": {str(outcome): share for outcome, share in sorted(tally.shares.items())},
        "decoded": tally.decoded,
        "examples": tally.examples,
    }
    record = {"kind": _KIND, "format_version": FORMAT_VERSION, "sha256": _digest(state)}
    write_whole(path, json.dumps(record | {"state": state}) + "\n")


def load(path: PathLike, plan: Plan) -> tuple[dict[str, Any], set[int], Tally]:
    """The stored plan's settings, its finished chunks, and their tally."""
    try:
        record = json.loads(Path(path).read_bytes())
        is_whole = record["kind"] == _KIND and record["sha256"] == _digest(record["state"])
        version = record["format_version"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{path}: this is not a checkpoint, or is damaged; name another file")
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: this checkpoint is from a newer version; upgrade to resume it")
    state = record["state"]
    if state["question"] != json.loads(json.dumps(_question(plan))):
        raise InputError(
            f"{path}: this checkpoint is for another matrix, decoder or weight; name another file"
        )
    shares = Counter({int(outcome): share for outcome, share in state["shares"].items()})
    tally = Tally(shares, state["decoded"], [tuple(example) for example in state["examples"]])
    return state["plan"], set(state["done"]), tally


def _question(plan: Plan) -> dict[str, Any]:
    return {
        "fingerprint": plan.code.fingerprint,
        "decoder": plan.decoder.to_dict(),
        "weight": plan.weight,
    }


def _digest(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()
