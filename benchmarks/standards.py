"""What well-known codes are sure to correct, and their floors: the tables of docs/standards.md.

python -m benchmarks.standards [--floors | --brackets] [NAME...]
"""

import json
import subprocess
import sys
from typing import Any

# Each with the Eb/N0 of its floor, in dB. Higher rates and shorter codes need more.
CODES = {
    **{"wifi-648-r12": 5, "wifi-648-r56": 7, "wifi-1944-r12": 4, "wigig-672-r12": 5},
    **{"wimax-576-r12": 5, "wimax-2304-r56": 6, "nr-bg1-z32-m8": 6, "nr-bg2-z16": 5},
    **{"dvb-s2-16200-r12": 4, "ccsds-tc-128": 8, "ccsds-ar4ja-1024-r12": 4, "ccsds-c2": 6},
}
# Messages are wider than the channel's LLRs, or a wrong bit of weight 1 or 2 could not be outvoted.
FLOOR_SETTING = "--bits 7 --llr-bits 5 --scale 0.75 --schedule layered"
OUTER_CODES = {"dvb-s2-16200-r12": ("--outer-errors", "12")}
SETTINGS = {
    "offset": "--bits 5 --channel 4 --offset 1",
    "normalized": "--bits 6 --channel 8 --scale 0.75 --schedule layered",
    "two's complement": "--bits 5 --channel 4 --offset 1 --schedule layered --sum-bits 8 "
    "--twos-complement sums --ties zero",
}


def json_of(*arguments: str) -> Any:
    command = [sys.executable, "-m", "verifier", *arguments, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)


def floor_row(name: str) -> str:
    options = *FLOOR_SETTING.split(), "--ebn0", str(CODES[name]), *OUTER_CODES.get(name, ())
    (point,) = json_of("floor", name, *options, "--rounds", "14")["points"]
    rate, limits = f"{point['fer'] or 0:.1e}", f"{point['low']:.1e} to {point['high']:.1e}"
    if point["status"] == "incomplete":
        rate, limits = "no estimate", ""
    leading = "".join("({a},{b}), {share:.0%}".format(**one) for one in point["classes"][:1])
    return f"| `{name}` | {CODES[name]} | {rate} | {limits} | {point['status']} | {leading} |"


def row(name: str, setting: str) -> str:
    (result,) = json_of("capability", name, *SETTINGS[setting].split())["results"]
    pattern = ",".join(map(str, result["failing_pattern"] or ()))
    most = "" if result["at_most"] is None else result["at_most"]
    return f"| `{name}` | {setting} | {result['at_least']} | {most} | {pattern} |"


def main(words: list[str]) -> None:
    """With --brackets, only the first table, and with --floors only the second."""
    names = [word for word in words if not word.startswith("--")] or list(CODES)
    if "--floors" not in words:
        print("| code | setting | at least | at most | a failing pattern |\n|---|---|--:|--:|---|")
        for name in names:
            for setting in SETTINGS:
                print(row(name, setting), flush=True)
    if "--brackets" in words:
        return
    print("\n| code | Eb/N0, dB | FER | 95% limits | status | leading class |")
    print("|---|--:|--:|---|---|---|")
    for name in names:
        print(floor_row(name), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
