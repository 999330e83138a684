"""Describe the public interface of whichever version is imported.

python -m tests.interface > FILE

fixtures/interface-1.json is this for commit ba9a4f6, interface-2.json for b575402,
interface-3.json for 513a806, and interface-4.json for 33fef3d. Never regenerate them.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import typer

import verifier
from verifier.cli.app import app_for
from verifier.cli.main import run
from verifier.runtime.budget import clock

DECODERS = (
    "Decoder",
    "BitFlipping",
    "Faid",
    "Gallager",
    "MinSum",
    "Quantizer",
    "SumProduct",
    "TwoBit",
)
COMMANDS = [
    "example tanner155 -o t.qc",
    "example k44 -o k.mtx",
    "convert t.qc t.alist",
    "info t.qc --json",
    "info missing.qc --json",
    "certify t.qc --out refuted --proof --json",
    "certify t.qc --errors 2 --engine search --json",
    "certify t.qc --timeout 0 --engine search --errors 2 --jobs 0 --json",
    "check refuted t.qc --json",
    "check refuted k.mtx --json",
    "check refuted t.qc --timeout 0 --json",
    "decode t.qc --weight 2 --json",
    "decode t.qc --weight 3 --json",
    "decode t.qc --pattern 0,2,12 --json",
    "expansion k.mtx 4:11 8:18 --profile 3 --engine search --json",
    "encode t.qc no-5-3 -o t.cnf --json",
    "repair t.qc --keep-qc -o r.qc --json",
    "repair t.qc --timeout 0 -o p.alist --json",
    "construct --length 174 --checks 87 --column-weight 3 --lift 29 -o c.qc --json",
    "batch t.qc r.qc -o report --engine search --json",
    "sets t.qc --max-a 5 --max-b 3 --critical --json",
    "simulate t.qc --alpha 0.05 --exact-weight 2 --frame-errors 5 --json",
    # From the second release on.
    "capability t.qc --decoder two-bit,bit-flipping --json",
    "capability t.qc --decoder min-sum --exact-weight 1 --timeout 1 --json",
    "certify t.qc --decoder min-sum --bits 5 --channel 4 --offset 1 --scale 0.75 --ties undecided"
    " --schedule layered --punctured 0 --errors 2 --engine search --out chip --json",
    "certify t.qc --decoder faid --engine search --json",
    "check chip t.qc --independent --json",
    "decode t.qc --weight 4 --decoder two-bit --sweep orbits --json",
    "decode t.qc --weight 3 --sweep clusters --failures f.csv --json",
    "decode t.qc --weight 3 --sweep local --checkpoint state.json --json",
    "decode t.qc --pattern 0,2,12 --decoder min-sum --json",
    "decode t.qc --weight 3 --decoder faid --bits 3 --json",
    "prove --column-weight 3 --errors 2 --assume girth:8 --needed --out proved --json",
    "prove --column-weight 3 --errors 2 --assume girth:6 --out disproved --json",
    "prove --column-weight 3 --errors 3 --assume girth:10 --timeout 0 --json",
    "check proved --json",
    "check proved --independent --json",
    "construct --checks 60 --column-weights 2:40,5:40 --decoder bit-flipping -o b.alist --json",
    "repair t.qc --goal decoder --keep-qc -o d.qc --json",
    # From the third release on.
    "example wifi-648-r12 -o w.qc",
    "info w.qc --json",
    "info nr-bg2-z2 --json",
    "certify ccsds-tc-128 --errors 1 --engine search --out standard --json",
    "check standard ccsds-tc-128 --json",
    "capability t.qc --decoder two-bit --out brackets --json",
    "check brackets t.qc --json",
    "certify t.qc --decoder min-sum --bits 8 --sum-bits 8 --replies 0,0-32 --stop never"
    " --ties worst --shortened 0-3 --errors 2 --engine search --json",
    "decode t.qc --weight 3 --sweep cover --json",
    "decode t.qc --pattern 0,2,12 --decoder min-sum --vectors vectors --json",
    "distance ccsds-tc-128 --max 6 --engine search --out light --json",
    "check light ccsds-tc-128 --json",
    "distance k.mtx --stopping --count --json",
    "distance cube --modulo cube-word.txt --json",
    "encode t.qc distance:6 -o light.cnf --json",
    "batch wigig-672-r12 -o standards --errors 1 --engine search --json",
    # From the fourth release on.
    "info nr-k40-n100 --json",
    "certify t.qc --errors 2 --forbid 5:3 --forbid 4:3 --engine search --out forbidden --json",
    "check forbidden t.qc --json",
    "codewords t.qc --count 2 -o words.txt",
    "convert t.qc generator.alist --generator",
    "simulate t.qc --ebn0 1:3:1 --decoder min-sum --bits 3,5 --frame-errors 20 --csv r.csv --json",
    "simulate t.qc --alpha 0.08 --decoder min-sum --cuts 0.35 --levels 3,7 --frame-errors 5 --json",
    "floor t.qc --alpha 0.05 --out floor --json",
    "floor t.qc --ebn0 2 --decoder min-sum --gain 3 --csv f.csv --out soft --json",
    "floor t.qc --alpha 0.001 --timeout 0 --json",
    "plot floor -o floor.png",
    "decode t.qc --ebn0 6 --frames 2 --vectors frames --json",
    "decode t.qc --llrs frames/llrs.txt --decoder sum-product --llr-step 0.5 --json",
    "decode t.qc --llrs soft/point-1.llrs --sent soft/point-1.sent --gain 3 --json",
    "repair t.qc --keep-qc --forbid 5:3 -o repaired --json",
    "repair t.qc --keep-qc --goal floor --alpha 0.001 --timeout 0 -o lower.qc --json",
    "batch t.qc --errors 1 --engine search --rank sets:5:3,capability --timeout 3 -o rank --json",
]


def parameters_of(function):
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def names_in(value, path=""):
    """The path of every key in JSON, and of every public attribute in a result."""
    if dataclasses.is_dataclass(value):
        for name in dir(value):
            if not name.startswith("_"):
                yield f"{path}.{name}"
        for field in dataclasses.fields(value):
            if not field.name.startswith("_"):
                yield from names_in(getattr(value, field.name), f"{path}.{field.name}")
    elif isinstance(value, Mapping):
        for key, item in value.items():
            if not str(key).isdecimal():
                yield f"{path}.{key}"
                yield from names_in(item, f"{path}.{key}")
    elif isinstance(value, list | tuple):
        for item in value:
            yield from names_in(item, path)


def results():
    tanner, k44 = verifier.example("tanner155"), verifier.example("k44")
    certificate = verifier.certify(tanner, out="own", proof=True)
    return {
        "capability": verifier.capability(tanner, decoder="two-bit"),
        "prove": verifier.prove(column_weight=3, errors=2, assume=["girth:8"], needed=True),
        "prove, refuted": verifier.prove(column_weight=3, errors=2, assume=["girth:6"]),
        **{name: getattr(verifier, name)() for name in DECODERS},
        "certify": certificate,
        "certify_many": verifier.certify_many(["t.qc"], "many", engine="search"),
        "check": verifier.check("own", tanner),
        "construct": verifier.construct(length=174, checks=87, column_weight=3, lift=29),
        "decode": verifier.decode(tanner, [0, 2, 12]),
        "decode_frames": verifier.decode_frames(tanner, ebn0=6, frames=1),
        "distance": verifier.distance(k44, count=True),
        "encode": verifier.encode(tanner, "no-5-3", "own.cnf"),
        "expansion": verifier.expansion(k44, ["8:18"], profile=2, engine="search"),
        "floor": verifier.floor(tanner, 0.05),
        "info": verifier.info(tanner),
        "info, built in": verifier.info("wifi-648-r12"),
        "repair": verifier.repair(tanner, keep_qc=True),
        "sets": verifier.sets(tanner, max_a=5, max_b=3, critical=True),
        "simulate": verifier.simulate(tanner, [0.05], exact_weight=2, frame_errors=5),
        "simulate, soft": verifier.simulate(tanner, ebn0=2, decoder="min-sum", frame_errors=5),
        "sweep": verifier.sweep(tanner, 3),
    }


@contextlib.contextmanager
def without_a_race(command):
    """Under a limit of 0, the keys depend on what fits into the overtime, so the clock stops.

    Any other limit needs the clock, or its command would never end.
    """
    with contextlib.ExitStack() as stack:
        if "--timeout 0 " in command:
            clock.pause()
            stack.callback(clock.resume)
        yield


def outcome_of(command):
    out = io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(io.StringIO()),
        without_a_race(command),
    ):
        status = run(command.split())
    record = json.loads(out.getvalue()) if "--json" in command and out.getvalue() else {}
    return {"status": status, "keys": sorted(set(names_in(record)))}


def describe():
    public = {name: getattr(verifier, name) for name in verifier.__all__}
    commands = typer.main.get_command(app_for([])).commands
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("cube-word.txt").write_text("1 1 1 1 1 1 1 1\n")
        with warnings.catch_warnings(action="ignore", category=verifier.MatrixWarning):
            runs = {command: outcome_of(command) for command in COMMANDS}
            fields = {name: sorted(set(names_in(one))) for name, one in results().items()}
        return {
            "names": sorted(public),
            "functions": {
                name: parameters_of(one)
                for name, one in public.items()
                if inspect.isfunction(one)
                or name in ("Code", "Encoder")
                or dataclasses.is_dataclass(one)
            },
            "fields": fields
            | {
                name: [n for n in dir(one) if not n.startswith("_")]
                for name, one in public.items()
                if inspect.isclass(one) and name not in fields and not issubclass(one, Exception)
            },
            "flags": {
                name: sorted(
                    flag
                    for one in command.params
                    for flag in (*one.opts, *one.secondary_opts)
                    if flag.startswith("-")
                )
                for name, command in commands.items()
            },
            "runs": runs,
        }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
