"""Layouts that instruments write. The files are made up; the readings are from the GUM's Table H.6."""

import pytest

import mathelp as mh
from mathelp.tables import AmbiguityError

T, B = [21.521, 22.012, 22.512, 23.003], [-0.171, -0.169, -0.166, -0.159]
UNNAMED = ("column 1", "column 2")


def body(row):
    return "".join(row.format(t=t, b=b, i=i) for i, (t, b) in enumerate(zip(T, B, strict=True), 1))


PLAIN, TABS = body("{t},{b}\n"), body("{t}\t{b}\n")
# Each file, and the names under which it holds T and B.
LAYOUTS = {
    "comma in brackets": ("t (°C, inner),b [K, raw]\n" + PLAIN, ("t (°C, inner)", "b [K, raw]")),
    "label before the names": (
        "Probe 3\n\nFit\n a = 0 1 0.5 0.1\n c = 0 1 0.2 0.1\n\nData:  t  b\n" + body("  {t}  {b}\n"),
        ("t", "b"),
    ),
    "label before names with tabs": ("Data:\tt\tb\n" + TABS, ("t", "b")),
    "settings as wide as the data": (
        "Export\t\nChannels\t2\t\t\nCount\t4\t4\t\nGain\t0,5\t0,5\t\nEND\t\t\t\nTime\tt\tb\tComment\n"
        + body("\t{t}\t{b}\n").replace(".", ","),
        ("t", "b"),
    ),
    "names, units, remarks": ("t\tb\n°C\tK\ninner\traw\n" + TABS, ("t", "b")),
    "names, units, one remark": ("t\tb\n°C\tK\ninner\t\n" + TABS, ("t", "b")),
    "a setting of words above the names": ("Inverted =,no\nt,b\n" + PLAIN, ("t", "b")),
    "a marker under the names": ("t,b\nEnd of header\n" + PLAIN, ("t", "b")),
    "settings, a marker, no names": ("XUNIT\tKELVIN\nFIRST\t21.5\nPOINTS\t4\nDATA\n" + TABS, UNNAMED),
    "numbers among the titles": ("Version 2\n4\nReadings\n" + PLAIN, UNNAMED),
    "settings under the data": ("t,b\n" + PLAIN + "\nMethod\nLamp,on\nSlit,2.0\n", ("t", "b")),
    "padded with NULs": ("Bench 2 left\0\0\0\r\nt\0\0,b\r\n" + PLAIN, ("t", "b")),
    "numbered channels": ("Scan,201,202\n" + body("{i},{t},{b}\n"), ("201", "202")),
    "numbered channels and times": (
        "Time,201 (C),202 (K)\n" + body("10:0{i},{t},{b}\n"),
        ("201 (C)", "202 (K)"),
    ),
    "exponents": ("t b\n" + body("{t:.4E} {b:.3E}\n"), ("t", "b")),
    "a comma and a space under names": ("t, b\n" + body("{t}, {b}\n").replace(".", ","), ("t", "b")),
    "spaces around the comma": (body("{t} ,   {b}\n"), UNNAMED),
    "settings beside the data": (
        "".join(f"{s},,{t},{b}\n" for s, t, b in zip(["Length,4", ",", ",", ","], T, B, strict=True)),
        ("column 3", "column 4"),
    ),
}


@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_layout_is_read_without_a_question_or_a_warning(kind):
    text, (t, b) = LAYOUTS[kind]
    table = mh.read_table(text.encode())
    assert (table[t].tolist(), table[b].tolist(), table.notes) == (T, B, ())


@pytest.mark.parametrize(
    "header", ["t, inner,b", "t,inner,b", '"n",t (°C, inner),b', "t;inner;b", "inner t b", "t\tinner\tb"]
)
def test_a_name_never_slips_in_silence(header):
    separator = next(mark for mark in ",;\t " if mark in header)
    text = header + "\n" + body("{i}," * ('"' in header) + "{t},{b}\n").replace(",", separator)
    with pytest.warns(mh.UncertaintyWarning, match="more names than any row has cells: \\['b'\\]"):
        mh.read_table(text, header=1, decimal=".")
    with pytest.warns(mh.UncertaintyWarning, match="more names than|3 words over 2 columns"):
        mh.read_table(text, decimal=".")


@pytest.mark.parametrize(
    ("text", "argument", "answer"),
    [
        (body("{t}, {b}\n").replace(".", ",").replace("-", ""), "separator", ", "),
        ("n,t,b\nRN,Celsius,Kelvins\n,Avg,Avg\n" + body("{i},{t},{b}\n"), "header", 1),
        ("t,b\nCelsius,Kelvins\n" + PLAIN, "header", 1),
    ],
)
def test_a_question_offers_the_right_answer(text, argument, answer):
    with pytest.raises(AmbiguityError) as error:
        mh.read_table(text)
    assert (error.value.argument, answer in error.value.candidates) == (argument, True)
    table = mh.read_table(text, **{argument: answer})
    assert (table[-2].tolist(), (-abs(table[-1])).tolist()) == (T, B)


def test_settings_at_the_end_of_a_row_of_words():
    text = "n,t,b,Step\nIndex,Celsius,Kelvins,0.5\n" + body("{i},{t},{b},\n")
    table = mh.read_table(text, header=1)
    assert (table["t"].tolist(), list(table.set_aside)) == (T, [2])


@pytest.mark.parametrize("row", ["{t},{b}\n", "probe,{t},{b}\n"])
def test_two_runs_are_not_joined_in_silence(row):
    text = body(row) + "\n" + body(row)
    with pytest.warns(mh.UncertaintyWarning, match=r"Line 6 stands apart.*skip=range\(6, 10\)"):
        mh.read_table(text)
    assert mh.read_table(text, skip=range(6, 10))[-1].tolist() == B
    assert mh.read_table(text, skip=range(6, 10**20))[-1].tolist() == B
    with pytest.raises(ValueError, match="skip = 0"):
        mh.read_table(text, skip=range(10**9))
    assert mh.read_table(text, skip=[])[-1].tolist() == B + B


def test_empty_lines_may_group_named_rows():
    assert mh.read_table("name,u\na,1\nb,2\n\nc,3\nd,4\n")["u"].tolist() == [1, 2, 3, 4]


def test_a_second_table_is_refused_with_the_way_to_the_first():
    text = "t,b\n" + PLAIN + "Next\nf,g\n1.5,2.5\n"
    assert "skip=range(6, 9)" in mh.read_table(text).problems["b"]
    assert mh.read_table(text, skip=range(6, 9))["b"].tolist() == B


@pytest.mark.parametrize(
    "text",
    [
        "t,b\nblank,0\n" + PLAIN,
        "t,b\n21.4,\ndoor opened\n" + PLAIN,
        "21.4,\ndoor opened\n" + PLAIN,
        "name,t,b\nfirst,,\n" + body("probe{i},{t},{b}\n"),
    ],
)
def test_an_odd_first_row_is_not_taken_for_settings(text):
    table = mh.read_table(text)
    assert table.set_aside == {}
    assert table.problems


def test_an_exponent_settles_the_decimal_mark():
    assert mh.read_table("t b\n2.152E1 1\n2.201E1 2\n")["t"].tolist() == [21.52, 22.01]
    assert mh.read_table("t;b\n2,152E1;1\n2,201E1;2\n")["t"].tolist() == [21.52, 22.01]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("speed km/h", "km/h"),
        ("speed m/s", "m/s"),
        ("output mV/V", "mV/V"),
        ("v / km/h", "km/h"),
        ("mass m/kg", "kg"),
        ("step dT/K", "K"),
        ("time/s", "s"),
    ],
)
def test_a_slash_in_a_unit(name, unit):
    assert mh.read_table(f"n,{name}\n1,2\n").units == {name: unit}
