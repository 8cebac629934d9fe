"""Invented driver files in the providers' layouts."""

import numpy as np


def days(start, count):
    return (np.datetime64(start, "D") + np.arange(count)).tolist()


def celestrak_csv(dates, flux=120.0, ap=7, kind="OBS"):
    slots = ",".join(f"AP{slot}" for slot in range(1, 9))
    header = (
        f"DATE,{slots},AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_ADJ_CENTER81\n"
    )
    return header + "".join(f"{day},{f'{ap},' * 9}{flux},{flux + 3},{kind},110.0,113.0\n" for day in dates)


def celestrak_text(dates, flux=120.0, ap=7, section="OBSERVED"):
    qualifier = " 0" if section == "OBSERVED" else "  "
    rows = "".join(
        f"{day:%Y %m %d} 2600  1{' 20' * 8} 160{f'{ap:4}' * 9} 0.4 2  50{flux + 3:6.1f}{qualifier}"
        f" 113.0 114.0{flux:6.1f} 110.0 111.0\n"
        for day in dates
    )
    return f"DATATYPE CssiSpaceWeather\nBEGIN {section}\n{rows}END {section}\n"


def omni2_row(year, day, hour, dst=-20, ae=100, speed="400."):
    words = [year, day, hour, *["1.0"] * 52]
    for word, value in {16: 2.5, 17: -3.5, 24: 6.5, 25: speed, 41: dst, 42: ae, 51: 222.2, 52: 0.5}.items():
        words[word - 1] = value
    return " ".join(map(str, words)) + "\n"


def table(name, start, step, values):
    """A plain table. `step` is in minutes, and None leaves a row out."""
    times = np.datetime64(start, "m") + step * np.arange(len(values))
    return f"time,{name}\n" + "".join(
        f"{t},{v}\n" for t, v in zip(times, values, strict=True) if v is not None
    )
