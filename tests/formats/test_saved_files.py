"""Files as editors and spreadsheets save them give the clean file's result."""

import pytest

from tests.formats.support import CASES, EXPECTED, fixed_points, names_of

SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le with no mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", " \n\t\n")).encode(),
    "dos end of file": lambda text: text.encode() + b"\x1a",
}
ONE_OF_EACH_FORMAT = [
    "counting.bnet",
    "paper_style.poly",
    "operators.aeon",
    "initial_values.txt",
    "inhibitors.net",
    "rates.bnd",
    "short_rules.bnd",
    "truth_tables.cnet",
    "colon_rules.txt",
    "punctuated_names.txt",
    "display_names.sbml",
    "levels.ginml",
    "benchmark.cnf",
]


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_encodings_and_line_ends(read, saved_as):
    for name in ONE_OF_EACH_FORMAT:
        content = SAVED_AS[saved_as]((CASES / name).read_text(encoding="utf-8"))
        network = read(name.split(".")[1], content)
        assert fixed_points(network) == EXPECTED[name]["fixed_points"], name


@pytest.mark.parametrize(
    "text",
    [
        "targets;factors\na;all(a, b)\nb;b;;",
        'targets,factors,source\na,a & b,"Li, 2004"\nb,b,',
        "targets\tfunctions\na\tall(a, b)\nb\tb\t1",
        '"targets","factors"\n"a","all(a, b)"\n"# b, too",""\n"b","b"',
        '"targets, factors"\n"a, all(a, b)";;\n"b, b"',
        "sep=;\nTable S1: rules & inputs\nTargets;Factors;Probabilities\na;a & b;1,0\nb;b;1",
        "a\t,\u00a0a\u00a0&\u200b b\nb , b",
        "targets, factors\na, a & b\n\ufefftargets, factors\nb, b",
    ],
)
@pytest.mark.parametrize("extension", ["bnet", "csv"])
def test_spreadsheet_tables(read, extension, text):
    assert fixed_points(read(extension, text)) == [[0, 0], [0, 1], [1, 1]]


def test_accented_and_greek_names(read):
    assert names_of(read("bnet", "Prot\u00e9ine, TGF\u03b2 & Prote\u0301ine")) == [
        "Prot\u00e9ine",
        "TGF\u03b2",
    ]


def test_a_guessed_code_page_is_stated(read):
    network = read("bnet", "Prot\u00e9ine, 1".encode("cp1252"))
    assert names_of(network) == ["Prot\u00e9ine"]
    assert "Windows-1252" in network.notes[0]


def test_xml_may_declare_its_code_page(read):
    text = (
        '<?xml version="1.0" encoding="ISO-8859-7"?><gxl><graph><node id="\u03b2"/></graph></gxl>'
    )
    network = read("ginml", text.encode("iso-8859-7"))
    assert (names_of(network), network.notes) == (["\u03b2"], ())


@pytest.mark.parametrize(
    ("content", "line", "word"),
    [
        (b"a, a\r\n\r\nb, \x81", 3, "0x81"),
        (b"a, a and more text\nb, \0", 2, "NUL"),
        ("a, a\nb, b".encode("utf-16")[:-1], 2, "utf-16"),
        ("a, a\r\n\r\nb, &".encode("utf-16"), 3, "'&'"),
        (b"a, a\x0c\nb, &", 2, "'&'"),
    ],
)
def test_errors_give_the_physical_line(refusal, content, line, word):
    error = refusal("bnet", content)
    assert (error.line, word in error.cause) == (line, True), error
