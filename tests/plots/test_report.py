"""The report, as a colleague's browser shows it."""

import shutil
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import pytest

import fixsql
from tests.helpers import independent_inputs, write_bnet

playwright = pytest.importorskip("playwright.sync_api")
pytest.importorskip("matplotlib")

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
LOOP = {"S": "S", "T": "T", "A": "S & !B", "B": "A", "Out": "B | T"}
SCRIPT, IMAGE = "<script>", "<img src=x.png onerror=alert(1)>{script}"


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def opened(browser, tmp_path):
    """Report on a source, and open the page. It may ask for nothing, and nothing may go wrong."""
    page, path, events = browser.new_page(offline=True), tmp_path / "r.html", []
    page.on("request", lambda x: x.url.startswith("data:") or events.append(x.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))

    def open_report(source, **options):
        fixsql.report(source, path, **options)
        assert path.stat().st_size < 5_000_000
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(x => x.naturalWidth > 0)")
        return page

    yield open_report
    page.close()
    assert events == [path.as_uri()]


def section(page, column):
    return page.locator(f'xpath=//section[.//th/span="{column}"]')


def shown(section):
    code = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return section.locator(".scroll tr:not([hidden])").evaluate_all(code)


def test_states_can_be_filtered_and_sorted(opened):
    page = opened(LOOP, trap_spaces=True)
    assert "Oscillating\n2" in page.inner_text("dl")
    states = section(page, "#")
    names, *rows = shown(states)
    assert names == ["#", "S", "T", "Out", "A", "B"]
    assert [row[1:] for row in rows] == [
        ["*" if state[name] is None else str(state[name]) for name in names[1:]]
        for state in fixsql.solve(LOOP, trap_spaces=True)
    ]
    for words, size in {
        "A=*": 2,
        "a = * Out=1": 1,
        "Out>0": 2,
        "Out!=1": 2,
        "zzz": 0,
        "": 4,
    }.items():
        states.locator("input").fill(words)
        assert len(shown(states)) - 1 == size, words
    for expected in ("011*", "*110"):
        states.get_by_text("Out", exact=True).click()
        assert "".join(row[3] for row in shown(states)[1:]) == expected
    assert ["Out", "output", "50%", "25%", "B | T"] in shown(section(page, "Rule"))


def test_a_stored_screen_sorts_huge_counts_exactly_and_the_states_are_a_sample(opened, tmp_path):
    rules = independent_inputs(58) | {"Rare": " & ".join(f"u{i}" for i in range(2, 58))}
    path = tmp_path / "s.duckdb"
    rows = fixsql.screen(rules, "!Rare | Out", genes=["Out", "Rare"], output=path)
    page = opened(path)
    screen = section(page, "perturbation")
    screen.locator("th").nth(2).click()
    expected = sorted(row["matching"] for row in rows)
    assert len(set(expected)) > len(set(map(float, expected)))
    assert [int(row[2]) for row in shown(screen)[1:]] == expected
    screen.locator("input").fill("Rare=0")
    assert [row[0] for row in shown(screen)[1:]] == ["Rare=0"]
    assert "A uniform random sample of" in page.inner_text("body")

    page.evaluate("onbeforeprint()")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    assert set(rules) <= set(page.locator(".paper th").all_text_contents())


def write_chain(path, names):
    """Each name copies the one before. GINsim's format allows any text as a name."""
    ids = [quoteattr(name) for name in names]
    parts = [f'<node id={ids[0]} maxvalue="1" input="true"/>']
    for i, (source, target) in enumerate(pairwise(ids)):
        parameter = f'<parameter idActiveInteractions="e{i}" val="1"/>'
        parts.append(f'<node id={target} maxvalue="1">{parameter}</node>')
        parts.append(f'<edge id="e{i}" from={source} to={target} minvalue="1" sign="positive"/>')
    path.write_text(f'<gxl><graph class="regulatory">{"".join(parts)}</graph></gxl>')
    return path


def test_names_stay_text(opened, tmp_path):
    model = write_chain(tmp_path / "m.ginml", [IMAGE, SCRIPT, "Out"])
    fixsql.intervene(model, "Out", output=tmp_path / "i.duckdb")
    title = "</title></h1><script>alert(1)</script>"
    page = opened(tmp_path / "i.duckdb", where=f'"{SCRIPT}"', title=title)
    assert page.title() == page.inner_text("h1") == title
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 3)
    assert set(shown(section(page, "#"))[0]) == {"#", SCRIPT, IMAGE, "Out"}
    assert any(IMAGE in row[-1] for row in shown(section(page, "Rule")))
    assert f"{SCRIPT}=1" in section(page, "intervention").inner_text()


def test_a_model_too_large_for_the_page_says_what_is_left_out(tmp_path):
    names = [f"{i}_{'<' * 200}" for i in range(1200)]
    fixsql.report(write_chain(tmp_path / "m.ginml", names), tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text("utf-8")
    assert len(text.encode()) < 5_000_000
    assert "Only 1,000 of the 1,200 variables" in text and "of 1,200 rows fit" in text


def test_a_condition_narrows_each_count(tmp_path):
    fixsql.report(LOOP, tmp_path / "r.html", "S | T", trap_spaces=True)
    counts = "Minimal trap spaces<dd>3<dt>Fixed points<dd>1<dt>Oscillating<dd>2"
    assert counts in (tmp_path / "r.html").read_text("utf-8")


def test_the_command_prints_nothing_and_keeps_what_exists(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", {"A": "!A"})
    assert cli("report", model, "r.html").out == ""
    assert "--trap-spaces" in (tmp_path / "r.html").read_text("utf-8")
    assert "already exists" in cli("report", model, "r.html", status=1).err
    assert ".html" in cli("report", model, "r.pdf", status=2).err


def test_interventions_keep_their_cautions_and_are_not_dropped_in_silence(cli, tmp_path):
    model = write_bnet(tmp_path / "m.bnet", LOOP)
    shown = cli("intervene", model, "--where", "!B", "-o", "i.duckdb", at_terminal=True).out
    marked = sum(line.endswith("may oscillate") for line in shown.splitlines())
    cli("report", "i.duckdb", "r.html")
    assert (tmp_path / "r.html").read_text("utf-8").count("<td>may oscillate") == marked > 0
    warning = cli("report", "i.duckdb", "t.html", "--trap-spaces").err
    assert "the table interventions is left out" in warning
    assert "interventions is left out" in (tmp_path / "t.html").read_text("utf-8")
