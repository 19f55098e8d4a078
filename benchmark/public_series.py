"""Twenty public series with no known fault, of different kinds. They are not in the repository.

They were chosen before ``clean`` was run on any of them. Each file keeps its own name.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.io.tables.table import read_table

_BROWNLEE, _VEGA, _R = "jbrownlee/Datasets", "vega/vega-datasets", "vincentarelbundock/Rdatasets"
_PVLIB = "pvlib/pvlib-python"
_MOST_ROWS = 8700
"""About a year of hours."""


class Public(NamedTuple):
    """A ``column`` of a ``file`` from a GitHub ``repository``, with its code for a gap."""

    kind: str
    repository: str
    file: str
    column: str
    missing: tuple[str, ...] = ()

    def values(self, folder: Path) -> Array:
        """Return the first rows, which are taken to be evenly spaced."""
        series = read_table(folder / self.file, rate=1.0, column=self.column, missing=self.missing)
        return series.values[:_MOST_ROWS]


PUBLIC = (
    Public("daily minimum temperature", _BROWNLEE, "daily-min-temperatures.csv", "Temp"),
    Public("hourly air pressure", _BROWNLEE, "pollution.csv", "PRES"),
    Public("hourly dew point", _BROWNLEE, "pollution.csv", "DEWP"),
    Public("hourly fine dust", _BROWNLEE, "pollution.csv", "pm2.5"),
    Public("monthly sunspots", _BROWNLEE, "monthly-sunspots.csv", "Sunspots"),
    Public("daily births", _BROWNLEE, "daily-total-female-births.csv", "Births"),
    Public("monthly carbon dioxide", _VEGA, "co2-concentration.csv", "CO2"),
    Public("daily rain", _VEGA, "seattle-weather.csv", "precipitation"),
    Public("daily wind", _VEGA, "seattle-weather.csv", "wind"),
    Public("hourly tide", "wesleybowman/UTide", "can1998.dtf", "6", ("9.990",)),
    Public("sunshine by the minute", _PVLIB, "midc_20181014.txt", "Global PSP [W/m^2]"),
    Public("mast temperature by the minute", _PVLIB, "midc_20181014.txt", "7"),
    Public("hourly humidity", _R, "weather.csv", "humid"),
    Public("half-hourly electricity demand", _R, "elecdemand.csv", "Demand"),
    Public("monthly river height", _R, "manaus.csv", "value"),
    Public("tree rings", _R, "treering.csv", "value"),
    Public("a share index", _R, "EuStockMarkets.csv", "DAX"),
    Public("calls in five minutes", _R, "calls.csv", "x"),
    Public("waits for a geyser", _R, "geyser.csv", "waiting"),
    Public("weekly petrol supply", _R, "gasoline.csv", "value"),
)
