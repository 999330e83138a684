"""What `print` and a notebook show of a result: the report that its command prints."""

import io
from collections.abc import Callable
from typing import Any

from verifier.batch.records import BatchReport
from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import Certificate
from verifier.checking.claims import CheckResult
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import Trace
from verifier.decoders.replay import trace_to_show
from verifier.design.construct.construction import Construction
from verifier.design.repair.repair import Repair
from verifier.design.tuning.tune import Tuning
from verifier.distances.bracket import Distance
from verifier.failures.capability import Capability
from verifier.failures.census import Census
from verifier.proving.finding import Finding
from verifier.rates.comparison import Comparison
from verifier.rates.curves import Simulation
from verifier.rates.floors.results import Floor
from verifier.rates.frames import Frames
from verifier.rates.pattern_test import PatternTest
from verifier.report.terminal import (
    batches,
    capability,
    checks,
    codes,
    designs,
    distance,
    floors,
    frames,
    info,
    proofs,
    rates,
    tuning,
)
from verifier.report.terminal.console import Printer, console_into
from verifier.results import Result
from verifier.solving.expansion import Expansion
from verifier.solving.export import Encoding
from verifier.structure.facts import CodeInfo
from verifier.sweeps.tally import WeightResult

# What `with_inputs` has kept. A result that is a part of another has none.
Inputs = dict[str, Any]


def _certificate(out: Printer, result: Certificate, inputs: Inputs) -> None:
    code, pattern = inputs.get("code"), result.failing_pattern
    trace = trace_to_show(code, result.decoder, pattern) if code and pattern else None
    checks.show_certificate(out, code, result, trace, inputs.get("wants_conditions", False))


def _capability(out: Printer, result: Capability, inputs: Inputs) -> None:
    code, best = inputs.get("code"), result.results[0]
    pattern = best.failing_pattern
    trace = trace_to_show(code, best.decoder, pattern) if code and pattern else None
    capability.show_capability(out, result.results, trace)


_REPORTS: dict[type, Callable[[Printer, Any, Inputs], None]] = {
    BatchReport: lambda out, result, _: batches.show_summary(out, result),
    Capability: _capability,
    Census: lambda out, result, _: codes.show_census(out, result),
    Certificate: _certificate,
    CheckResult: lambda out, result, inputs: checks.show_check(
        out, result, is_certificate=inputs.get("is_certificate", True)
    ),
    CodeInfo: lambda out, result, _: info.show_info(out, result),
    Construction: lambda out, result, _: designs.show_construction(out, result, None),
    Distance: lambda out, result, inputs: distance.show_distance(
        out, result, inputs.get("code"), inputs.get("wants_count", False)
    ),
    Encoding: lambda out, result, inputs: checks.show_encoding(
        out, result, inputs.get("path", "a formula")
    ),
    Expansion: lambda out, result, _: checks.show_expansion(out, result),
    Finding: lambda out, result, _: proofs.show_finding(out, result),
    Floor: lambda out, result, _: floors.show_floor(out, result),
    Frames: lambda out, result, _: frames.show_frames(out, result),
    Comparison: lambda out, result, _: frames.show_comparison(out, result),
    PatternTest: lambda out, result, _: frames.show_pattern_test(out, result),
    Repair: lambda out, result, inputs: designs.show_repair(
        out, result, (), inputs.get("advice", ())
    ),
    Simulation: lambda out, result, _: rates.show_simulation(out, result),
    Trace: lambda out, result, _: checks.show_trace(out, result),
    Tuning: lambda out, result, _: tuning.show_tuning(out, result),
    WeightResult: lambda out, result, inputs: checks.show_sweep(out, result, inputs.get("decoder")),
}


def summary(result: Result) -> str | None:
    """None for a result that no command prints by itself."""
    if (show := _REPORTS.get(type(result))) is None:
        return None
    text, inputs = io.StringIO(), vars(result).get("_inputs", {})
    settings: list[tuple[Code, Decoder]] = inputs.get("settings", [])
    warned = dict.fromkeys(text for one in settings for text in cautions_for(*one))
    if not isinstance(result, Finding):  # That prints its own.
        warned |= dict.fromkeys(getattr(result, "warnings", ()))
    out = Printer(console_into(text), warned)
    read = [code for code, _ in settings] or [*filter(None, [inputs.get("code")])]
    for built_in in dict.fromkeys(filter(None, (code.built_in for code in read))):
        out.field("Built-in code", str(built_in))
    show(out, result, inputs)
    out.warn()
    for notice in dict.fromkeys(getattr(result, "_notices", ())):
        out.line(f"note: {notice}")
    return text.getvalue().strip("\n")
