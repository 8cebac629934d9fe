import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgen.errors import GridgenError
from gridgen.text import parse_table

COLUMNS = {"dst": (), "alt_km": ("altitude",)}
CLEAN = "time,dst,alt_km\n2003-11-20T13:00Z,-42.5,400\n2003-12-01T00:30Z,7,401.25\n"
TIMES = np.array(["2003-11-20T13:00", "2003-12-01T00:30"], "M8[ns]")


def read(text):
    table = parse_table(text, "t.csv", COLUMNS)
    return table.times(), table.numbers("dst"), table.numbers("alt_km")


def dated(first, second, title="time"):
    return f"{title},dst,alt_km\n{first},-42.5,400\n{second},7,401.25"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", "   ", " , ")),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace("T", " "),
        CLEAN.replace("-42.5", '"-42,5"').replace("401.25", '"401,25"'),
        CLEAN.replace("-42", "\u221242").replace("400", "4.0D2"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split()),
        CLEAN.upper(),
        CLEAN.replace("time,dst,alt_km", "Time (UTC),Dst [nT],Altitude (km)"),
        CLEAN.replace("alt_km\n", "alt_km\nUTC,nT,km\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("\n2003-12", "\ntime,dst,alt_km\n# time and dst go on\n2003-12"),
        "# " + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Time, Dst, altitude\n2003 storms\n\n" + CLEAN,
        dated("20.11.2003 13:00", "01.12.2003 00:30"),
        dated("20/11/2003 13:00", "01/12/2003 00:30"),
        dated("11/20/2003 1:00 PM", "12/1/2003 12:30 AM"),
        dated("20-Nov-2003 13:00:00", '"December 1, 2003 00:30"'),
        dated("2003-11-20T22:00+09:00", "2003-12-01 00:30:00.000+00:00"),
        dated("2003-11-20,13:00", "2003-12-01,0:30", "date,time"),
        dated("2003-11-20,13", "2003-12-01,0.5", "date,hour"),
        dated("2003,11,20,13,0", "2003,12,1,0,30", "year,month,day,hour,minute"),
        dated("2003,324,13:00", "2003,335,00:30", "year,doy,time"),
        dated('0,"a, b",2003-11-20 13:00', "1,c,2003-12-01 00:30", ",note,time"),
    ],
)
def test_a_table_as_users_save_it_reads_as_the_clean_one(text):
    times, dst, altitude = read(text)
    np.testing.assert_array_equal(times, TIMES)
    assert (dst.tolist(), altitude.tolist()) == ([-42.5, 7], [400, 401.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dated("01/02/2003", "02/02/2003"), "line 2: .*day or the month"),
        (dated("20/11/2003", "11/21/2003"), "line 3: .*not a valid time"),
        (dated("2003-02-28", "2003-02-29"), "line 3: .*not a valid time"),
        (dated("2003-02-28", "2603-02-28"), "line 3: the year 2603"),
        (dated("2003-02-28", ""), "line 3: cannot read"),
        (dated("37945.5", "37946"), "line 2: cannot read"),
        (dated("2003,365", "2003,366", "year,doy"), "line 3: there is no date"),
        (dated("2003-11-20,1", "2003-11-20,1300", "date,hour"), "line 3: hour must be"),
        (CLEAN.replace("time", "time (GPS)"), "UTC"),
        ("time;dst;alt_km\n2003-11-20;1;1,250", "line 2: .*decimals or thousands"),
        ("time;dst;alt_km\n2003-11-20;1;1.250\n2003-11-21;1;400,5", "line 3: .*both commas and points"),
        ("time;dst;alt_km\n2003-11-20;-4,5;1.250", "line 2: .*decimals or thousands"),
        (CLEAN.replace(".", ","), "line 2: 4 values .*semicolons"),
        (CLEAN.replace(",401.25", ""), "line 3: 2 values"),
        *((f"title\n\n{CLEAN}".replace(",7,", f",{c},"), "line 5: dst is") for c in ("7x", "inf", "1_0")),
        (CLEAN.replace("dst", "altitude"), "line 1: .*both give alt_km"),
        (CLEAN.replace("dst", "dts"), "no column 'dst'.*'dts'"),
        (CLEAN.partition("\n")[2], "no header"),
        (CLEAN.partition("\n")[0], "no rows"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(text, cause):
    with pytest.raises(GridgenError, match=f"^t.csv.*{cause}"):
        read(text)


def test_empty_cells_are_nan_and_units_are_reported():
    table = parse_table("time\tdst (nT)\tx\n2003-11-20\t\t1\n2003-11-21\t#N/A\t\n", "t", COLUMNS)
    assert np.isnan(table.numbers("dst")).tolist() == [True, True]
    assert (table.units["dst"], table.unused) == ("nT", ("x",))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.integers(-(10**9), 4 * 10**9), st.floats(-1e30, 1e30)), min_size=1, max_size=5),
    st.sampled_from([",.", ";.", ";,", "\t,", " ."]),
)
def test_written_rows_read_back(rows, marks):
    lines = [f"{np.datetime64(s, 's')}{marks[0]}" + f"{v:.17e}".replace(".", marks[1]) for s, v in rows]
    table = parse_table("\n".join([f"time{marks[0]}dst", *lines]), "t", COLUMNS)
    assert list(zip(table.times().view("i8") // 10**9, table.numbers("dst"), strict=True)) == rows


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text(',;"\n\t #(-.:9eZ', max_size=4))
def test_damage_gives_a_table_or_a_message_but_no_crash(start, length, junk):
    with contextlib.suppress(GridgenError):
        times, dst, altitude = read(CLEAN[:start] + junk + CLEAN[start + length :])
        assert len(times) == len(dst) == len(altitude) <= 2
