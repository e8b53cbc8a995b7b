"""Whatever the bytes, a reader gives a model or a located error."""

import random
import re
import zlib

import pytest

from fixsql._formats import READ_FORMATS, read_model
from fixsql._runtime.errors import ModelError
from tests.formats.support import CASES, EXPECTED

SAMPLES = {
    "bnet": ".bnet",
    "poly": ".poly",
    "aeon": ".aeon",
    "booleannet": ".txt",
    "boolsim": ".net",
    "cnet": ".cnet",
    "maboss": ".bnd",
    "sbml": ".sbml",
    "ginml": ".ginml",
    "zginml": ".zginml",
    "cnf": ".cnf",
    "mnet": ".mnet",
    "bma": ".json",
    None: "",
}
WHOLE_FILE = "no variables|empty|zip|archive|workbook|qual|comments|^this is "
PLACE_IN_JSON = r"^(relationship|variable) number \d|^'.*' (has|is not a list)|^in the formula of"
INSERTS = [
    *(bytes([byte]) for byte in b"()!&|^,;:?=*+-#$@{}<>\"'_/\\ \t\r\n0129x\0\x07\x81\xff"),
    *(b"maj(", b"sumis(", b"log(", b"f1", b"-1", b"1e999", b"9" * 5000),
    *(b"&&", b" not ", b" OR ", b".n ", b".l ", b".", b"~", b"node ", b"#1"),
    *(character.encode() for character in "\u00b2\u0663\u2028\u03b2"),
]


def mutate(rng, content):
    pieces = re.findall(rb'(?s)"[^"]*"|\w+|.', content)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(pieces) + 1)
        new = rng.choice(
            [b"", rng.choice(INSERTS), rng.choice(pieces or INSERTS), rng.randbytes(1)]
        )
        pieces[place : place + rng.choice([0, 1, 1, 3])] = [new]
    lines = b"".join(pieces).split(b"\n")
    if rng.random() < 0.3:
        lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
    return b"\n".join(lines)


@pytest.mark.parametrize("format", [*READ_FORMATS, None])
def test_mutated_files(read, format):
    rng = random.Random(zlib.crc32(str(format).encode()))
    names = [name for name in EXPECTED if name.endswith(SAMPLES[format]) and name != "deep.bnet"]
    samples = [(CASES / name).read_bytes() for name in names]
    for _ in range(300):
        content = mutate(rng, rng.choice(samples))
        try:
            network = read("unknown", content, format)
        except ModelError as error:
            assert error.file
            assert "\n" not in error.cause
            is_of_the_whole = re.search(WHOLE_FILE, error.cause)
            assert error.line or is_of_the_whole or re.search(PLACE_IN_JSON, error.cause)
        else:
            assert len(network.by_name) == len(network.variables) > 0
            assert all(v.rule is None or len(v.rule) == v.max_level for v in network.variables)


def test_mutated_configs(tmp_path):
    rng = random.Random(0)
    sample = b"$dose = 1/2; $clearance = $dose * 2;\nDrug.istate = 1;\n"
    sample += b"[Drug, Kill].istate = $dose [1, 0], (1 - $dose) [1, 1];"
    config = tmp_path / "run.cfg"
    for _ in range(300):
        config.write_bytes(mutate(rng, sample))
        try:
            network = read_model(CASES / "dosed.bnd", configs=[str(config)])
        except ModelError as error:
            assert error.file
            assert error.line
        else:
            assert set(network.start_levels.values()) <= {0, 1}
