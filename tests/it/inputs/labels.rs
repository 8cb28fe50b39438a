//! What a file says of its values is applied, or stops the run.

use super::{all_get, all_give};

#[test]
fn units_are_applied_wherever_they_are_stated_and_only_once() {
    all_give(&[
        ("--slr", "Sea level rise since 2000 (mm)\n\nyear,height\n2020,60\n2090,500\n", "1=50.0"),
        ("--slr", "# Units: metres\nyear,rise\n2020,0.06\n2090,0.5\n", "1=50.0"),
        ("--slr --slr-unit cm", "Converted from mm\nyear,slr_cm\n2020,6\n2090,50\n", "1=50.0"),
        ("--slr", "year,slr_mm,unit\n2020,60,mm\n2090,500,mm\n", "1=50.0"),
        ("--slr --slr-unit cm", "year,slr_l,slr_m\n2020,5,6\n2090,40,50\n", "slr_l=40.0 slr_m=50.0"),
        ("--slr --slr-unit cm", "year,slr_1m,slr_2m\n2020,5,6\n2090,90,180\n", "slr_1m=90.0 slr_2m=180.0"),
        ("--slr", "year,low (m),high (mm)\n2020,0.05,60\n2090,0.4,500\n", "high=50.0 low=40.0"),
        ("--slr --slr-unit m", "year,slr\n2020,0.06\n2090,0.5\n", "1=50.0"),
        ("--temp", "Warming in degrees Fahrenheit\nyear,a,b\n2090,3.6,5.4\n", "a=2.0 b=3.0"),
        ("--temp", "Table F, by F. Smith\nyear,temp\n2090,3\n", "1=3.0"),
        ("--temp --temp-unit F", "year,temp\n2090,5.4\n", "1=3.0"),
        ("--gdp", "GDP in billions; population in millions\nyear,gdp,pop\n2010,16000,310\n2090,70000,440\n", "1=70.0"),
        ("--pop", "GDP in billions; population in millions\nyear,gdp,pop\n2010,16000,310\n2090,70000,440\n", "1=440.0"),
        (
            "--gdp",
            "Country,Subject Descriptor,Units,Scale,2010,2090\nUnited States,\"Gross domestic product, constant prices\",National currency,Billions,16000,70000\nUnited States,Population,Persons,Millions,310,440\n",
            "1=70.0",
        ),
        ("--gdp --gdp-unit billions", "date,GDPCA\n2010-01-01,16000\n2090-01-01,70000\n", "1=70.0"),
        (
            "--pop",
            "Projections from 10,000 draws, for 330 million people\nyear,pop\n2010,310e6\n2090,440e6\n",
            "1=440.0",
        ),
        ("--pop --pop-unit thousands", "year,pop\n2010,310e3\n2090,440e3\nIn thousands\n", "1=440.0"),
    ]);
}

#[test]
fn a_title_or_a_variable_says_whose_warming_it_is() {
    all_give(&[
        ("--temp", "Global mean temperature above 1986-2005\nyear,value\n2090,2\n", "1=2.842"),
        ("--temp", "From the Global Change Analysis Model\nyear,temp\n2090,2\n", "1=2.0"),
        ("--temp --temp-type conus", "Temperatures under global warming\nyear,temp\n2090,2\n", "1=2.0"),
        ("--temp", "year,variable,value,units\n2090,Tgav,2,degC\n2090,Ca,600,ppmv CO2\n", "1=2.842"),
        ("--temp", "Entity,Code,Year,Temperature anomaly\nFrance,FRA,2090,9\nWorld,OWID_WRL,2090,2\n", "1=2.842"),
    ]);
}

#[test]
fn another_baseline_stops_the_run_until_it_is_moved() {
    let rebase: &[&str] = &["--temp-rebase", "1850-1900"];
    all_get(
        "error",
        &[
            ("--temp", "year,tas_1850_1900\n2090,3\n", rebase),
            ("--temp", "# relative to 1850–1900\nyear,temp_C\n2090,3\n", rebase),
            ("--temp", "year,temp_C\n2090,3\nNote: anomalies against the 1850-1900 mean\n", rebase),
            ("--temp", "year,temp_C,baseline\n2090,3,1850-1900\n", rebase),
            ("--temp", "year,temp\n,°C above 1850-1900\n2090,3\n", rebase),
            ("--temp", "year,Warming above pre-industrial\n2090,3\n", &["--temp-rebase", "pre-industrial"]),
            ("--slr", "year,GMSL relative to 1995-2014 (m)\n2090,0.5\n", &["--slr-rebase", "1995-2014"]),
            ("--slr", "Sea level rise since 1900\nyear,slr_cm\n2090,70\n", &["--slr-rebase", "1900"]),
            ("--slr --slr-rebase series", "year,slr_cm\n2020,25\n2090,70\n", &["height in 2000"]),
        ],
    );
    all_give(&[
        ("--temp --temp-rebase 0.6", "year,tas_1850_1900\n2090,3\n", "1=2.4"),
        ("--temp", "Warming from 2010 to 2100, above 1986-2005\nyear,temp\n2090,3\n", "1=3.0"),
        ("--temp", "year,baseline,policy\n2090,3,2\n", "baseline=3.0 policy=2.0"),
        ("--slr --slr-rebase 16", "year,slr above 1900 (m)\n2020,0.22\n2090,0.66\n", "1=50.0"),
        ("--slr --slr-rebase series", "year,slr_cm\n1990,13\n2010,19\n2090,66\n", "1=50.0"),
        ("--slr", "year,slr_cm (datum 1991-2009)\n2090,50\n", "1=50.0"),
    ]);
}

#[test]
fn other_dollars_countries_and_quantities_stop_the_run() {
    all_get(
        "error",
        &[
            ("--gdp --gdp-deflator 1.1", "year,GDP (current US$)\n2010,2e13\n", &["current dollars", "constant"]),
            ("--gdp", "Nominal GDP\nyear,gdp_usd\n2010,2e13\n", &["nominal", "constant"]),
            (
                "--gdp",
                "[Billions of chained (2017) dollars]\nyear,gdp\n2010,16000\n",
                &["2017 dollars", "--gdp-deflator"],
            ),
            ("--gdp --gdp-unit 'billion US$2005'", "year,gdp\n2010,16000\n", &["2005 dollars", "--gdp-deflator"]),
            ("--gdp", "year,gdp_nominal,gdp_real\n2010,15e12,16e12\n", &["several columns", "--gdp-pick"]),
            ("--gdp", "iso2,year,gdp_usd\nNA,2010,1e10\n", &["no GDP for the US", "\"NA\""]),
            ("--gdp", "name,year,gdp_usd\nBrazil,2010,2e12\n", &["Brazil"]),
            ("--gdp --gdp-pick country=China", "country,year,gdp_usd\nChina,2010,7e12\nUSA,2010,16e12\n", &["China"]),
            ("--gdp", "GDP of Japan (billion US$)\nyear,value\n2010,5000\n", &["Japan", "not GDP for the US"]),
            ("--gdp", "year,World GDP\n2010,6e13\n", &["World GDP"]),
            ("--gdp", "GDP per capita\nyear,value\n2010,50000\n", &["per capita", "not GDP"]),
            ("--pop", "year,China,India\n2010,13e8,12e8\n", &["other countries"]),
            ("--pop", "year,sex,pop\n2010,male,15e7\n2010,female,16e7\n", &["parts of the whole", "SELECT"]),
            ("--temp", "year,co2_ppm\n2090,600\n", &["co2_ppm", "not temperature"]),
            ("--temp", "year,ocean_temperature\n2090,1\n", &["not temperature"]),
            ("--temp", "year,value,unit\n2090,4.5,W/m2\n", &["W/m2"]),
            ("--temp", "region,year,temp\nWorld,2090,2\nUSA,2090,3\n", &["both global and US", "--temp-pick"]),
            ("--slr", "year,slr,unit\n2090,5,mm/yr\n", &["mm/yr"]),
            ("--slr --slr-unit m", "year,slr_mm\n2090,500\n", &["slr_mm", "--slr-unit m"]),
            ("--slr --slr-unit furlongs", "year,slr\n2090,5\n", &["furlongs", "mm, cm"]),
            ("--pop", "year,pop\n2010,310e3\nNote: all figures are in thousands\n", &["line 3", "--pop-unit"]),
        ],
    );
    all_give(&[
        ("--gdp", "GDP under current policies, 2024 edition\nyear,gdp_usd\n2010,16e12\n2090,7e13\n", "1=70.0"),
        ("--gdp", "year,gdp_usd\n2010,16e12\n2090,7e13\n2300,2e20\n", "1=70.0"),
        ("--gdp", "year,China,USA,India\n2010,7e12,16e12,2e12\n2090,9e13,7e13,6e13\n", "1=70.0"),
        ("--gdp", "iso2,2010,2090\nNA,1e10,2e10\nUS,16e12,7e13\n", "1=70.0"),
        ("--pop", "region,2010,2090\nGeorgia,4e6,3e6\nGermany,8e7,7e7\nUnited States,31e7,44e7\n", "1=440.0"),
        ("--pop", "year,sex,pop\n2010,male,15e7\n2010,Total,31e7\n2090,Total,44e7\n", "1=440.0"),
    ]);
}

#[test]
fn months_hemispheres_and_limits_are_not_scenarios() {
    all_give(&[
        ("--temp", "Year,Jan,Feb,Mar,J-D\n2090,1,2,4,3\n", "1=3.0"),
        ("--temp", "year,Glob,NHem,SHem\n2090,2,3,1\n", "1=2.842"),
        ("--temp", "year,temp,temp_lower,temp_upper\n2090,3,2,4\n", "1=3.0"),
        ("--temp", "year,p05,p50,p95\n2090,2,3,4\n", "1=3.0"),
        ("--temp --temp-pick column=p05 --temp-pick column=p95", "year,p05,p50,p95\n2090,2,3,4\n", "p05=2.0 p95=4.0"),
        ("--temp", "year,low,central,high\n2090,2,3,4\n", "central=3.0 high=4.0 low=2.0"),
    ]);
    all_get(
        "error",
        &[
            ("--temp", "Year,Jan,Feb,Mar\n2090,1,2,4\n", &["months", "--temp-pick"]),
            ("--temp", "year,month,temp\n2090,1,1\n2090,2,2\n", &["repeated", "monthly", "avg"]),
            ("--temp", "date,temp\n2090-01-01,1\n2090-02-01,2\n", &["repeated", "monthly"]),
            ("--temp", "time,temp\n2090.04,1\n2090.125,2\n", &["2090.04", "monthly"]),
            (
                "--temp",
                "stat,2050,2090,model\nlower,1,2,m\nmean,2,3,m\nupper,3,4,m\n",
                &["limits", "--temp-pick stat=mean"],
            ),
            (
                "--temp",
                "year,stat,temp\n2090,lower,2\n2090,mean,3\n2090,upper,4\n",
                &["limits", "--temp-pick stat=mean"],
            ),
            ("--temp", "year,lat,lon,temp\n2090,0,0,2\n2090,0,5,3\n", &["map"]),
            ("--temp", "year,anomaly,co2\n2090,3,600\n", &["several columns", "--temp-pick"]),
        ],
    );
}

#[test]
fn values_that_are_not_plausible_stop_the_run() {
    all_get(
        "error",
        &[
            ("--temp", "year,temp\n2010,288\n2090,291\n", &["kelvin", "--temp-rebase"]),
            ("--temp", "year,temp\n2010,0.5\n2050,150\n2090,3\n", &["150", "in 2050", "--temp-rebase"]),
            ("--gdp", "year,gdp\n2010,16000\n2090,70000\n", &["--gdp-unit billions"]),
            ("--gdp", "year,gdp_usd\n2010,16e12\n2020,20e9\n2090,7e13\n", &["in 2020", "not plausible"]),
            ("--pop", "year,pop\n2010,309\n2090,440\n", &["309 people", "--pop-unit millions"]),
            ("--slr", "year,slr\n2010,0.03\n2090,0.6\n", &["states no unit", "--slr-unit metres"]),
            ("--slr", "year,slr_cm\n2010,0.03\n2090,0.8\n", &["0.8 cm by 2090", "--slr-unit cm"]),
            ("--slr", "Converted from mm\nyear,slr_cm\n2020,6\n2090,50\n", &["more than one unit", "--slr-unit"]),
            ("--temp", "year,temp_C_global\n1980,0.35\n1995,0.6\n2010,0.9\n2090,3\n", &["--temp-rebase"]),
            ("--temp", "year,temp_C_global\n2020,1.25\n2090,3\n", &["--temp-rebase"]),
            ("--slr", "year,slr_cm\n2000,19\n2090,70\n", &["19.0 cm in 2000", "--slr-rebase"]),
            ("--slr", "year,slr_cm\n2020,24\n2090,70\n", &["--slr-rebase"]),
            ("--gdp", "year,gdp\n2010,66e12\n2090,4e14\n", &["not plausible", "--gdp-unit"]),
            ("--pop", "year,pop,unit\n2010,3100,lakh\n", &["lakh", "--pop-unit"]),
            ("--temp --temp-rebase 0.6", "year,temp above 1986-2005\n2090,3\n", &["already", "--unchecked"]),
        ],
    );
    all_give(&[
        ("--slr --slr-unit cm", "year,slr_cm\n2010,0.03\n2090,0.8\n", "1=0.8"),
        ("--temp --temp-rebase 0", "year,temp_C_conus\n2020,2\n2090,3\n", "1=3.0"),
        ("--pop --pop-unit people", "year,pop\n2010,309\n2090,440\n", "1=0.00044"),
    ]);
}

#[test]
fn a_gap_is_filled_with_a_warning_and_one_odd_member_raises_no_doubt() {
    all_get(
        "warning",
        &[
            ("--temp", "year,temp\n2050,-999\n2090,3\n", &["-999", "missing"]),
            (
                "--gdp",
                "country,year,gdp\nUnited Sates,2010,2e13\nUnited States,2090,7e13\n",
                &["United Sates", "skipped"],
            ),
            ("--temp", "year,temp\n2050,***\n2090,3\n", &["no temperature for 2050"]),
        ],
    );
    all_give(&[(
        "--temp",
        "run,year,temp_C_global\n1,2020,0.5\n2,2020,0.6\n3,2020,1.2\n1,2090,1\n2,2090,1\n3,2090,1\n",
        "1=1.421 2=1.421 3=1.421",
    )]);
}

#[test]
fn the_forms_of_other_publishers_are_read() {
    let hector = "# Output from hector\nyear,run_name,spinup,component,variable,value,units\n1,ssp,1,temperature,global_tas,0,degC\n2090,ssp,0,temperature,global_tas,2,degC\n2090,ssp,0,ocean,sst,1,degC\n";
    let noaa = "Contiguous U.S. Average Temperature\nUnits: Degrees Fahrenheit\nBase Period: 1901-2000\nMissing: -99\nDate,Anomaly\n209012,5.4\n";
    let berkeley = "% Anomalies relative to the Jan 1951-Dec 1980 average\n% Year, Annual Anomaly, Annual Unc., Five-year Anomaly\n 2089 2.9 0.1 2.8\n 2090 3.0 0.1 NaN\n";
    let un = "LocID,Location,VarID,Variant,Time,PopMale,PopTotal\n4,Afghanistan,2,Medium,2010,1,2\n840,United States of America,2,Medium,2010,15,310\n840,United States of America,2,Medium,2090,21,440\n840,United States of America,3,High,2010,15,310\n840,United States of America,3,High,2090,25,500\n";
    all_give(&[
        ("--temp", hector, "1=2.842"),
        ("--temp --temp-rebase 0.5", noaa, "1=2.5"),
        ("--temp --temp-rebase 0.5 --temp-pick column=2", berkeley, "1=2.5"),
        (
            "--temp",
            "region,variable,unit,2050,2090\nWorld,Temperature,K,1,2\nWorld|Northern Hemisphere,Temperature,K,2,3\n",
            "1=2.842",
        ),
        ("--temp", "2090,2050,Variable,Region,Scenario\n2,1,Temperature,World,low\n", "low=2.842"),
        ("--pop --pop-unit millions", un, "High=500.0 Medium=440.0"),
        ("--pop", "country,2010 (thousands),2090 (thousands)\nUSA,310000,440000\n", "1=440.0"),
    ]);
    all_get(
        "error",
        &[
            ("--temp", noaa, &["1901-2000", "--temp-rebase"]),
            ("--temp", berkeley, &["1951-1980", "--temp-rebase"]),
            ("--temp", "year,layer,temperature\n2090,0,3\n2090,1,1\n", &["layers", "--temp-pick layer=0"]),
            (
                "--gdp",
                "\"GDP, current prices (Billions of U.S. dollars)\",2010,2020\nAlbania,12,15\nAlgeria,170,160\nUnited States,15000,21000\n",
                &["current dollars"],
            ),
            ("--gdp", "year,GDP (2015=100)\n2010,90\n", &["not GDP"]),
        ],
    );
}
