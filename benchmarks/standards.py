"""What well-known codes are sure to correct: the table of docs/standards.md.

python -m benchmarks.standards [NAME...]
"""

import json
import subprocess
import sys

CODES = (
    *("wifi-648-r12", "wifi-648-r56", "wifi-1944-r12", "wigig-672-r12", "wimax-576-r12"),
    *("wimax-2304-r56", "nr-bg1-z32-m8", "nr-bg2-z16", "dvb-s2-16200-r12", "ccsds-tc-128"),
    *("ccsds-ar4ja-1024-r12", "ccsds-c2"),
)
SETTINGS = {
    "offset": "--bits 5 --channel 4 --offset 1",
    "normalized": "--bits 6 --channel 8 --scale 0.75 --schedule layered",
}


def row(name: str, setting: str) -> str:
    arguments = ["capability", name, *SETTINGS[setting].split(), "--json"]
    run = subprocess.run(
        [sys.executable, "-m", "verifier", *arguments], stdout=subprocess.PIPE, check=False
    )
    (result,) = json.loads(run.stdout)["results"]
    pattern = ",".join(map(str, result["failing_pattern"] or ()))
    most = "" if result["at_most"] is None else result["at_most"]
    return f"| `{name}` | {setting} | {result['at_least']} | {most} | {pattern} |"


def main(names: list[str]) -> None:
    print("| code | setting | at least | at most | a failing pattern |\n|---|---|--:|--:|---|")
    for name in names or CODES:
        for setting in SETTINGS:
            print(row(name, setting), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
