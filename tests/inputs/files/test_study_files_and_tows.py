import pytest

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import read_toml, read_tows

STUDY = 'name = "Merlú"  # it\'s “fine”\n[data]\nfile = "a.csv"\n'


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("\n", "\r"),
        STUDY.replace(" = ", "\xa0= "),
        STUDY.replace('"Merlú"', "“Merlú”").replace('"a.csv"', "‘a.csv’"),
        STUDY.replace('"a.csv"', '"a.csv”'),
        f"```toml\n{STUDY}```\n",
    ],
)
def test_study_files_as_editors_save_them(write, content):
    assert read_toml(write("s.toml", content)) == {"name": "Merlú", "data": {"file": "a.csv"}}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'file = "data\new.csv"', r"data\new.csv"),
        (r'file = "data\table"', r"data\table"),
        (r'catch = "C:\Users\bo\fish.csv"', r"C:\Users\bo\fish.csv"),
        (r'file = "data\\new.csv"', r"data\new.csv"),
        (r'file = "\\server\runs\a.csv"', r"\\server\runs\a.csv"),
        (r"file = 'data\new.csv'", r"data\new.csv"),
        (r'file = "donn\u00e9es.csv"', "données.csv"),
        (r'source = "one\ntwo \"and\" “three”"', 'one\ntwo "and" “three”'),
        ('source = """a\\tb “c” \\""" d"""', 'a\tb “c” """ d'),
        ("r = −0.5", -0.5),
    ],
)
def test_backslashes_and_quotes(write, line, value):
    assert list(read_toml(write("s.toml", line)).values()) == [value]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[priors]\nr = 0,5\n", "line 2: 'r = 0,5'.*decimal point"),
        ("mass = t", "straight double quotes"),
        ("r = 1\nr = 2\n", "already given"),
        ("r = 5%", "as a share"),
        ('name = "cod\n', "Close the quotation"),
        ('name = "Треска"'.encode("cp1251"), "UTF-8"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a." * 100_000 + "a = 1", "nested too deeply"),
        ("#" * 1_000_001, "limit of 1 MB"),
        ("", "empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_study_file_refusals(write, content, message):
    with pytest.raises(InputError, match=message):
        read_toml(write("s.toml", content))


TOWS = (
    "stratum,stratum area (km2),catch (kg),swept area (km2)\n"
    "A,100,50,0.05\nA,100,0,0.04\nB,300,10,0.02\nB,,30,0.02\n"
)


@pytest.mark.parametrize(
    "text",
    [
        TOWS,
        "Survey of 1984\n\n" + TOWS.replace(",", ";").replace(".", ",") + "Total;;90;0,13\n",
        "Tow,Stratum,area_ha,catch_t,distance_km,width_m\n1,A,1e4,.05,5,10\n2,A,1e4,0,4,10\n3,B,3e4,.01,2,10\n"
        "4,B,3e4,.03,1,20\n",
        "stratum,area,catch,swept area\n,km²,kg,ha\nA,100,50,5\nA,100,0,4\nB,300,10,2\nB,300,30,2\n",
    ],
)
def test_tows(write, text):
    assert read_tows(write("t.csv", text), "t") == {
        "A": (pytest.approx(100), pytest.approx((1, 0))),
        "B": (pytest.approx(300), pytest.approx((0.5, 1.5))),
    }


def test_tows_in_nautical_units(write):
    text = (
        "Stratum,Area (nm2),Catch (lb),Speed (kt),Duration (min),Wing spread (ft)\n"
        + "1,10,100,3,30,50\n" * 2
    )
    area, densities = read_tows(write("t.csv", text), "kg")["1"]
    assert area == pytest.approx(34.29904)
    assert densities == pytest.approx([45.359237 / (1.5 * 1.852 * 0.01524)] * 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOWS.replace("0.04", "0"), r"row 3, column 'swept area \(km2\)': the swept area is 0"),
        (TOWS + "C,5,1,0.1\n", "stratum 'C' has one tow"),
        (TOWS.replace("A,100,0", "A,100,"), "Write 0 for an empty tow"),
        (TOWS.replace("A,100,0", "A,200,0"), "another area"),
        (TOWS.replace("0.04", "40000"), "cannot be right"),
        (TOWS.replace("swept area (km2)", "depth"), "area that each tow swept"),
        (TOWS.replace("swept area (km2)", "swept area (km)"), "not a unit of area"),
        ("stratum,area,catch,speed,duration,width\nA,100,5,3,30,10\nA,100,5,3,30,10\n", "unit is not given"),
        (TOWS.replace("A", "Север").encode("cp1251"), "Save the file as UTF-8"),
        (TOWS + "B;300;5;0.02\n", "row 6: .* is not parted like"),
        ("year,catch\n1990,1\n", "no table of tows"),
    ],
)
def test_tow_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_tows(write("t.csv", text), "t")
