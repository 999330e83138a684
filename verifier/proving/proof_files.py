"""Writing each case of a proof: its formula, its refutation, and its lemmas."""

import json
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from tanner_encodings.all_graphs.lemmas import Lemma
from tanner_encodings.all_graphs.questions import Question
from verifier.errors import OutputError
from verifier.proving.attempts import write_proof
from verifier.proving.finding import KINDS, Case
from verifier.runtime.budget import Budget
from verifier.runtime.files import keeping_result
from verifier.runtime.parallel import StopFlag, map_in_threads
from verifier.runtime.worker import Worker, WorkerDiedError

EXTENSIONS = CNF, DRAT, LEMMAS = "cnf", "drat", "lemmas.json"


def is_proof_file(name: str) -> bool:
    found = re.fullmatch(r"([a-z]+)-[0-9]+\.(.+)", name)
    return found is not None and found[1] in KINDS and found[2] in EXTENSIONS


def write_proofs(lemmas: Mapping[Question, Sequence[Lemma]], folder: Path, budget: Budget) -> bool:
    """Whether there was time for all. If not, the folder is left as it was."""

    def write(question: Question, _: StopFlag) -> None:
        own = lemmas[question]
        cnf, drat, listing = (Path(drafts, Case.of(question, 0).file(one)) for one in EXTENSIONS)
        listing.write_text("[" + ",\n ".join(json.dumps(asdict(one)) for one in own) + "]\n")
        with Worker() as worker:
            worker.call(budget, write_proof, question, own, cnf, drat)

    largest_first = sorted(lemmas, key=lambda question: -question.slots)
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as drafts:
            if len(list(map_in_threads(write, largest_first, budget))) < len(lemmas):
                return False
            for path in list(Path(drafts).iterdir()):
                path.replace(folder / path.name)
    except WorkerDiedError:
        return False
    except OSError as error:
        with keeping_result():
            raise OutputError(f"{folder}: cannot write the proof ({error.strerror})") from error
    return True
