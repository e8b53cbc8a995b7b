import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fixsql
from fixsql._formats.samples import MISSING, read_samples
from tests.helpers import ROOT, selected

RULES = {"Akt": "Akt", "p53": "!Akt", "Myc": "Akt", "wg": "Myc", "WG": "!Myc"}
FIRST, SECOND = {"Akt": 1, "p53": 0}, {"Akt": 0, "p53": 1, "Myc": 1}
NAMED, NUMBERED = [("s1", FIRST), ("s2", SECOND)], [("1", FIRST), ("2", SECOND)]
PLAIN = "sample,Akt,p53,Myc\ns1,1,0,\ns2,0,1,1\n"


@pytest.fixture
def read(tmp_path):
    def run(content, model=RULES, **options):
        if isinstance(content, str | bytes):
            path = tmp_path / "s.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        with selected(model) as selection:
            found = read_samples(content, selection.network, selection.workspace, **options)
        return [
            (name, {g.name: k for g, k in zip(found.genes, row, strict=True) if k != MISSING})
            for name, row in zip(found.names, found.levels.tolist(), strict=True)
        ]

    return run


SAVED = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "UTF-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "decimal commas": "A title, with, commas\nid;Akt;p53;Myc\ns1;1,0;0,0;NA\ns2;0,0;1,0;1,0\n",
    "words": "sample,AKT,P53,myc\ns1,TRUE,false,NaN\ns2,0.0,1.0e+00,True\n",
    "titles": "Akt\n\nBatch,1,,\n" + PLAIN + ",,,\n# the end\n",
    "other columns": ",age,Akt,sample,p53,Myc,Ras\n0,61,1,s1,0,,0.5\n1,47,0,s2,1,1,x\n",
    "R": '"Akt" "p53" "Myc"\n"s1" 1 0 NA\n"s2" 0 1 1\n',
    "trailing separators": "patient,Akt,p53,Myc\ns1,1,0,,\ns2,0,1,1,\n",
    "a column of targets": "sample,target,Akt,p53,Myc\ns1,wg,1,0,\ns2,Myc,0,1,1\n",
    "genes in rows": "gene,s1,s2\nRas,1,1\nMyc,,1\nAkt,1,0\np53,0,1\n",
    "transposed": "Levels\nsample;s1;s2\nAkt;1;0\np53;0;1\nMyc;NA;1\n",
    "genes in rows from R": "s1\ts2\nAkt\t1\t0\np53\t0\t1\nMyc\tNA\t1\n",
    "remarks": "gene,s1,s2,Remarks\nAkt,1,0,checked\np53,0,1,\nMyc,,1,\n",
    "a margin": ",,,,\n,sample,Akt,p53,Myc\n,s1,1,0,\n,s2,0,1,1\n",
    "a header after #": "# made today\n#gene,s1,s2\nAkt,1,0\np53,0,1\nMyc,,1\n",
    "a header from NumPy": "# id Akt p53 Myc\ns1 1 0 nan\ns2 0 1 1\n",
    "a gene after #": "#Akt,p53,Myc,id\n1,0,,s1\n0,1,1,s2\n",
    "long": "condition,gene,value\ns1,Akt,1\ns2,Myc,1\ns1,p53,0\ns2,akt,0\ns2,p53,1\ns2,X,7\n",
    "long, untitled": "what,who,how\nAkt,s1,1\np53,s1,0\nAkt,s2,0\np53,s2,1\nMyc,s2,1\n",
    "near misses": "sample,v_Akt,p.53,MY-C\ns1,1,0,\ns2,0,1,1\n",
    "near misses in rows": "gene;s1;s2\nv_Akt;1;0\np_53;0;1\nMyc;;1\nMy.c;0;0\n",
    "a remark below": PLAIN + "Measured on two days,,,\n* p < 0.05\n",
    "a remark set apart": PLAIN + ",,,\nUnpublished,,,\n",
    "annotated genes": "id,symbol,s1,s2\nE1,Akt,1,0\nE2,p53,0,1\nE3,Myc,,1\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_ways_to_save_the_same_samples(read, way):
    assert read(SAVED[way]) == NAMED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ras,Akt,p53,Myc\n1,1,0,\n0,0,1,1\n", NUMBERED),
        ("Ras,0,1\nAkt,1,0\np53,0,1\nMyc,,1\n", NUMBERED),
        (
            "Akt,Myc\n1,1\n,\n0,0\n",
            [("1", {"Akt": 1, "Myc": 1}), ("2", {}), ("3", {"Akt": 0, "Myc": 0})],
        ),
        ('"Akt" "p53"\n"1" 1 0\n"3" 0 NA\n', [("1", FIRST), ("3", {"Akt": 0})]),
        ("Akt\tp53\n1\t0\t\n2\t1\t\n", [("1", {"Akt": 0}), ("2", {"Akt": 1})]),
        ("Akt\tp53\ns1\t0\t\n", [("s1", {"Akt": 0})]),
        ("Akt\tp53\n0\t1\t\n", [("1", {"Akt": 0, "p53": 1})]),
        ("condition,gene,value\na,Akt,0\nb,p53,1\n", [("a", {"Akt": 0}), ("b", {"p53": 1})]),
        ("patient,gene,level\n1,Akt,1\n2,p53,1\n", [("1", {"Akt": 1}), ("2", {"p53": 1})]),
        ("gene,control,treatment\nAkt,0,1\n", [("control", {"Akt": 0}), ("treatment", {"Akt": 1})]),
        ("id,Akt,v_wg\na,1,1\n", [("a", {"Akt": 1})]),
        ("Akt\n1\n0\n", [("1", {"Akt": 1}), ("2", {"Akt": 0})]),
        ("Batch 1\nT,Akt\n0,1\n", [("1", {"Akt": 1})]),
        ("gene,a,b\nAkt,1,0\n", [("a", {"Akt": 1}), ("b", {"Akt": 0})]),
        ("sample,wg,WG\n007,1,0\n", [("007", {"wg": 1, "WG": 0})]),
        ("sample,Akt,p53\nMyc,1,0\nAkt,0,0\n", [("Myc", FIRST), ("Akt", {"Akt": 0, "p53": 0})]),
        ("gene,Myc,Akt\nAkt,1,0\np53,0,0\n", [("Myc", FIRST), ("Akt", {"Akt": 0, "p53": 0})]),
    ],
)
def test_small_and_confusing_tables(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            PLAIN.replace("0,1,1", "0,0.37,1"),
            r"line 3, column 3: '0.37' is no level of 'p53'.*'s2'",
        ),
        ("gene,s1,s2\nAkt,1,0\np53,0,2\n", r"line 3, column 3: '2' is no level of 'p53'.*'s2'"),
        ("gene,s1,s2\nAkt,1,high\np53,0,low\n", "'high' is no level"),
        ("sample,Akt\ns1,-\n", "'-' is no level"),
        ("sample,Akt1,Ras\ns1,1,0\n", "line 1, column 2: no row or column.*did you mean 'Akt'"),
        ("sample,Akt,AKT\ns1,1,0\n", "line 1, column 3: the gene 'Akt' is here a second time"),
        ("sample,gene,value\ns1,Akt,1\ns1,AKT,0\n", "line 3, column 2.*a second time"),
        ("sample,gene,value\ns1,Akt,1\ns2,Akt,2\n", "line 3, column 3: '2' is no level.*'s2'"),
        ("group,time,gene,value\na,1,Akt,1\na,2,Akt,1\n", "long table.*--names"),
        ("Akt\tp53\n1\t0\t\n", "line 2: each row has one more cell.*as R writes"),
        ("sample,Wg\ns1,1\n", "'Wg' could be 'wg' or 'WG'"),
        (",Akt,p53\nAkt,1,0\np53,0,0\n", "both in the header and in a column"),
        (PLAIN + "s3,1", "line 4: the row 's3' ends after 2 of 4 cells"),
        ("sample,Akt,p53\ns1,1,0,1\n", "line 2: this row has 4 cells"),
        ('sample,Akt,note\ns1,1,"open\ns2,0,x\n', "line 2: a double quote"),
        ("sample,Akt,p53\n", "no samples"),
        ("\n", "empty"),
        (b"PK\x03\x04", "cannot be unpacked"),
        (b"%PDF-1.4", "a PDF document"),
        (b"PAR1...", "damaged"),
        (7, "not int"),
    ],
)
def test_what_is_unclear_is_an_error_that_names_the_cell(read, content, message):
    with pytest.raises(fixsql.QueryError, match=message):
        read(content)


def test_true_is_no_level_of_a_multivalued_gene(read):
    model = ROOT / "tests/formats/cases/default_term.sbml"
    assert read("sample,Base,Rep\ns,2.0,TRUE\n", model) == [("s", {"Base": 2, "Rep": 1})]
    with pytest.raises(fixsql.QueryError, match="from 0 to 2"):
        read("sample,Base\ns,TRUE\n", model)


COLUMNS = {"sample": ["s1", "s2"], "Akt": [True, False], "p53": [0, 1], "Myc": [None, 1.0]}


def test_arrow_and_parquet(read, tmp_path):
    pq.write_table(pa.table(COLUMNS), tmp_path / "s.parquet")
    assert read(pa.table(COLUMNS)) == read(tmp_path / "s.parquet") == NAMED


def test_polars(read):
    assert read(pytest.importorskip("polars").DataFrame(COLUMNS)) == NAMED


def test_pandas(read, tmp_path):
    frame = pytest.importorskip("pandas").DataFrame(COLUMNS)
    indexed = frame.set_index("sample").rename_axis(None).astype(float)
    for form in (frame, frame.convert_dtypes(), indexed, indexed.T, indexed.T.reset_index()):
        form.to_parquet(tmp_path / "s.parquet")
        assert read(form) == read(tmp_path / "s.parquet") == read(form.to_csv()) == NAMED


def test_a_column_of_gene_numbers_is_no_sample(read):
    with_numbers = read("Gene ID,Symbol,s1\n207,Akt,1\n7157,p53,0\n")
    assert with_numbers == read("Symbol,s1\nAkt,1\np53,0\n")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("id,Akt,p53,Myc,line\na,1,0,,s1\nb,0,1,1,s2\n", "Line"),
        ("Akt,p53,Myc,line\na,1,0,,s1\nb,0,1,1,s2\n", "line"),
        ("old,new,s1,s2\nMyc,Akt,1,0\nAkt,p53,0,1\np53,Myc,,1\n", "new"),
        ("a,b,gene,on\nx,s1,Akt,1\nx,s1,p53,0\nx,s2,Akt,0\ny,s2,p53,1\ny,s2,Myc,1\n", "b"),
    ],
)
def test_the_column_of_names_can_be_chosen(read, text, names):
    assert read(text, names=names) == NAMED
    with pytest.raises(fixsql.QueryError, match="no column is headed 'nothing'"):
        read(text, names="nothing")


def test_a_near_miss_keeps_its_sign(read):
    model = {"NF-kB": "1", "v_TP53": "1", "Ca2+": "1", "CD4+": "1", "4EBP1": "1"}
    found = {"NF-kB": 1, "v_TP53": 0, "Ca2+": 1, "4EBP1": 0}
    assert read("id,NF.kB,TP53,Ca2.,CD4-,X4EBP1\na,1,0,1,1,0\n", model) == [("a", found)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,Akt,p_53\na,1,0\n", "read 'p_53' as 'p53'"),
        (PLAIN + "Unpublished,,,\n", "'Unpublished' is read as a sample with no values"),
        (PLAIN + "Note: two days,,,\n", "line 4 is skipped as a remark"),
        ("s1\ts2\nAkt\t1\t\np53\t0\t\n", "as R writes them"),
        ("sample,gene,value\na,Akt,1\nA,p53,0\n", "'a' and 'A' are read as two samples"),
        ("kind,gene,value\na,Akt,1\nb,p53,0\n", "choose it with `names`"),
    ],
)
def test_a_guess_is_told(tmp_path, text, said):
    (tmp_path / "s.csv").write_text(text)
    with pytest.warns(UserWarning, match=said):
        fixsql.solve(RULES).match(tmp_path / "s.csv")


def test_names_with_spaces_stay_apart_or_get_a_warning(cli, tmp_path):
    (tmp_path / "m.poly").write_text("x1: Cell cycle\nx2: Arrest\nf1 = 0\nf2 = 0")
    (tmp_path / "s.csv").write_text("id,line,Cell cycle,Arrest\n1,HeLa,1,1")
    piped = cli("match", "m.poly", "s.csv", "--names", "line")
    assert piped.out.splitlines()[1] == "HeLa,2,0,2,Cell cycle Arrest"
    assert "match_genes" in piped.err
    assert "Cell cycle; Arrest" in cli("match", "m.poly", "s.csv", at_terminal=True).out


def test_a_level_agrees_with_a_range_that_holds_it(cli, tmp_path):
    (tmp_path / "m.bnet").write_text("A, Sig & !A\nSig, Sig")
    (tmp_path / "s.csv").write_text("id,Sig,A\non,1,1\noff,0,1")
    rows = cli("match", "m.bnet", "s.csv", "--trap-spaces").out.splitlines()
    assert [row.rpartition(",")[0] for row in rows[1:]] == ["on,2,1,0", "off,2,0,1"]
