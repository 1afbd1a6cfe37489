"""Mutations of the samples give a well-formed circuit or a `QuipcError`, and nothing else."""

import random
import re
from pathlib import Path

import pytest

import quipc
from tests.readers.meaning import READERS, checked

SAMPLES = Path(__file__).parent / "samples"
ODD = ["0", "-1", "1e999", "99999999999999999999", "0.5", "null", "true", "[]", "{}", '""', "\0"]
ODD += ["٣", "²", "(", ")", "*", ":", "\\", "\n", "$1", "/*", "\ud800"]


def sort_of(token):
    return token[:1].isalpha(), token[:1].isdigit(), token[:1] == '"'


def mutated(text, rng):
    """`text` with a few tokens or lines dropped, doubled, exchanged or replaced."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        by_line = rng.random() < 0.2
        parts = text.splitlines(True) if by_line else re.findall(r'"\w*"|\w+|\s+|.', text)
        parts = parts or [""]
        i = rng.randrange(len(parts))
        # A token of the same sort gets further into the reader than any other.
        sort = [part for part in parts if sort_of(part) == sort_of(parts[i])]
        choice = rng.random()
        if choice < 0.05:
            del parts[i:]
        elif choice < 0.2:
            del parts[i]
        elif choice < 0.35:
            parts.insert(i, rng.choice(parts))
        else:
            parts[i] = rng.choice(ODD if choice < 0.55 else sort)
        text = "".join(parts)
    return text


def fuzz(read, text, seeds):
    """How many of the mutations were read, and how many refused."""
    accepted = 0
    for seed in seeds:
        try:
            circ = read(mutated(text, random.Random(seed)))
        except quipc.QuipcError as error:
            assert isinstance(error, quipc.ParseError | quipc.LimitError), seed
            assert error.at.line >= 1 and error.help in str(error), seed
        else:
            accepted += bool(checked(circ))
    return accepted, len(seeds) - accepted


@pytest.mark.filterwarnings("ignore::quipc.QuipcWarning")
@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_mutations_raise_nothing_but_quipc_errors(sample, monkeypatch):
    monkeypatch.setenv("QUIPC_MAX_EXPANSIONS", "500")
    read = READERS[sample.suffix]
    assert min(fuzz(read, sample.read_text(encoding="utf-8"), range(400))) > 10


@pytest.mark.parametrize("reader", READERS)
def test_random_bytes_are_refused(reader):
    for seed in range(50):
        with pytest.raises(quipc.ParseError, match="help: "):
            READERS[reader](random.Random(seed).randbytes(seed * 3))
