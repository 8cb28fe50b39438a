"""Run the eight SSPs to 2300 with the Python package `fair`, and print the cost of its `run()` and one of its results.

Usage: python fair_package.py FOLDER, which holds the files of fair-1.4.0. It needs fair, netCDF4 and 15 GiB.
"""

import json
import resource
import sys
import time
from pathlib import Path

import fair
import numpy as np
import pandas as pd
import xarray
from fair.interface import initialise
from fair.io import read_properties

SSPS = ["ssp119", "ssp126", "ssp245", "ssp370", "ssp434", "ssp460", "ssp534-over", "ssp585"]


def prepare(folder: Path) -> fair.FAIR:
    """Load the calibration and the emissions."""
    species = folder / "species_configs_properties_1.4.0.csv"
    parameters = folder / "calibrated_constrained_parameters_1.4.0.csv"
    model = fair.FAIR(ch4_method="thornhill2021")
    model.define_time(1750, 2301, 1)
    model.define_scenarios(SSPS)
    model.define_configs(pd.read_csv(parameters, index_col=0).index)
    model.define_species(*read_properties(filename=species))
    model.allocate()
    model.emissions[:] = xarray.load_dataarray(folder / "ssp_emissions_1750-2500.nc").to_numpy()[:551]
    model.fill_species_configs(species)
    model.override_defaults(parameters)
    for agent, rows in pd.read_csv(folder / "volcanic_solar.csv").groupby("Variable"):
        forcing = np.zeros(552)
        forcing[:273] = rows.iloc[0]["1750":"2022"]
        scales = model.species_configs["forcing_scale"].loc[{"specie": agent}].to_numpy()
        model.forcing.loc[{"specie": agent}] = forcing[:, None, None] * scales
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for state in (model.forcing, model.temperature, model.cumulative_emissions, model.airborne_emissions):
        initialise(state, 0)
    return model


def main(folder: str) -> None:
    """Time `run()` alone. The result is the mean warming in 2300 above 1986-2005."""
    model = prepare(Path(folder))
    start = time.process_time()
    model.run(progress=False)
    seconds = time.process_time() - start
    surface = model.temperature.to_numpy()[..., 0]
    years = (surface[:-1] + surface[1:]) / 2
    warming = float(years[-1].mean() - years[1986 - 1750 : 2006 - 1750].mean())
    mebibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"seconds": seconds, "mebibytes": mebibytes, "warming": warming}))


if __name__ == "__main__":
    main(sys.argv[1])
