"""Whether a certificate's verdict asks for no more than its other claims give."""

from verifier.audit.decoders import NAMES, threshold
from verifier.audit.graph import Graph
from verifier.audit.options import GALLAGER_NAMES, Record, fault_in_options, is_symmetric

# The column weight, the errors that are corrected, the thresholds from iteration 2 on, and
# the conditions.
_THEOREMS = [
    (3, 3, [2, 2], {"girth>=8", "no-5-3", "no-8-0"}),
    (4, 3, [3, 3, 2], {"girth>=6", "4->11", "5->12", "6->14", "7->16", "8->18"}),
    (3, 4, [2, 2, 2], {"girth>=10"}),
    (4, 4, [3, 3, 2], {"girth>=8", "no-5-3"}),
]


def fault_in_verdict(graph: Graph, certificate: Record) -> str | None:
    if certificate["decoder"]["name"] in NAMES and (
        fault := fault_in_options(certificate["decoder"])
    ):
        return fault
    clean = {w["weight"] for w in certificate["weights"] if w["complete"] and not w["failures"]}
    if not is_symmetric(certificate["decoder"]):
        clean &= {w["weight"] for w in certificate["weights"] if w.get("open_patterns") == 0}
    for weight, errors, schedule, conditions in _THEOREMS:
        if _applies(graph, certificate, weight, schedule, conditions):
            clean.update(range(1, errors + 1))
    shown = certificate["errors" if certificate["verdict"] == "certified" else "corrects"]
    if open_weights := set(range(1, max(shown, certificate["corrects"]) + 1)) - clean:
        return f"nothing shows that {min(open_weights)} errors are corrected"
    is_failing = any(w["examples"] for w in certificate["weights"])
    if is_failing != (certificate["verdict"] == "refuted"):
        return "a code is refuted exactly if a failing pattern is listed"
    return None


def _applies(
    graph: Graph, certificate: Record, weight: int, schedule: list[int], conditions: set[str]
) -> bool:
    decoder, is_regular = certificate["decoder"], set(map(len, graph.columns)) == {weight}
    is_gallager = decoder["name"] in GALLAGER_NAMES
    if (
        not is_regular
        or "shortened" in decoder
        or not is_gallager
        or decoder["decision"] != "unanimous"
    ):
        return False
    holding = {one["name"] for one in certificate["conditions"] if one["status"] == "holds"}
    return (
        conditions <= holding
        and decoder["iterations"] > len(schedule)
        and schedule == [threshold(decoder, weight, 2 + at) for at in range(len(schedule))]
    )
