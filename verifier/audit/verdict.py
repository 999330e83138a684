"""Whether a certificate's verdict asks for no more than its other claims give."""

from verifier.audit.decoders import Record, threshold
from verifier.audit.graph import Graph

# Chilappagari, Krishnan, Vasić and Marcellin: for each column weight, the thresholds from
# iteration 2 on and the conditions under which three errors are corrected.
_THEOREMS = {
    3: ([2, 2], {"girth>=8", "no-5-3", "no-8-0"}),
    4: ([3, 3, 2], {"girth>=6", "4->11", "5->12", "6->14", "7->16", "8->18"}),
}


def fault_in_verdict(graph: Graph, certificate: Record) -> str | None:
    clean = {w["weight"] for w in certificate["weights"] if w["complete"] and not w["failures"]}
    if _theorem_applies(graph, certificate):
        clean |= {1, 2, 3}
    shown = certificate["errors" if certificate["verdict"] == "certified" else "corrects"]
    if open_weights := set(range(1, max(shown, certificate["corrects"]) + 1)) - clean:
        return f"nothing shows that {min(open_weights)} errors are corrected"
    is_failing = any(w["examples"] for w in certificate["weights"])
    if is_failing != (certificate["verdict"] == "refuted"):
        return "a code is refuted exactly if a failing pattern is listed"
    return None


def _theorem_applies(graph: Graph, certificate: Record) -> bool:
    decoder, (weight, *others) = certificate["decoder"], set(map(len, graph.columns))
    is_gallager = decoder["name"] in ("gallager-a", "hybrid", "gallager-b")
    if others or weight not in _THEOREMS or not is_gallager or decoder["decision"] != "unanimous":
        return False
    schedule, conditions = _THEOREMS[weight]
    holding = {one["name"] for one in certificate["conditions"] if one["status"] == "holds"}
    return (
        conditions <= holding
        and decoder["iterations"] > len(schedule)
        and schedule == [threshold(decoder, weight, 2 + at) for at in range(len(schedule))]
    )
