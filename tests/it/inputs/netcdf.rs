//! netCDF files. `tests/files/README.md` says what each holds.

use super::{read, values};
use crate::sandbox::{ROOT, Sandbox};

fn with_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp {ROOT}/tests/files/*.nc . && gzip -k classic.nc")).ok();
    sandbox
}

#[test]
fn series_are_read_with_their_labels_time_and_packing() {
    let sandbox = with_files();
    for name in ["classic.nc", "classic.nc.gz"] {
        let outcome = read(&sandbox, &format!("--slr {name}")).says(&["no sea level for 2050"]);
        assert_eq!(values(outcome), "high=90.0 low=45.0");
    }
    // Each mean is stamped with the first day of the next year, which the bounds put right.
    let outcome =
        read(&sandbox, "--temp ensemble.nc --temp-pick variable=tas").says(&["1 series of tas hold only fill values"]);
    assert_eq!(values(outcome), "ssp126/1=1.421 ssp126/2=2.842 ssp585/1=4.263");
    let both =
        read(&sandbox, "--temp ensemble.nc --temp-pick variable=tas --temp-pick variable=tas_raw --temp-rebase 0");
    assert_eq!(both.rows().len(), 6);
}

#[test]
fn what_is_no_yearly_series_is_refused_with_the_way_on() {
    let sandbox = with_files();
    read(&sandbox, "--temp ensemble.nc").fails(1, &["\"tas\", \"tas_raw\"", "--temp-pick variable=tas"]);
    read(&sandbox, "--temp ensemble.nc --temp-pick variable=tas_raw").fails(1, &["1850-1900", "--temp-rebase"]);
    read(&sandbox, "--temp ensemble.nc --temp-pick variable=field").fails(1, &["map on a grid", "fldmean"]);
    read(&sandbox, "--temp monthly.nc").fails(1, &["monthly", "GROUP BY"]);
    let yearly = r#"--temp "SELECT year, avg(tas) AS temp_c FROM 'monthly.nc' GROUP BY year""#;
    assert_eq!(values(read(&sandbox, yearly)), "1=6.5");
    read(&sandbox, "--temp huge.nc").fails(1, &["claims 100000 by 1000000 values", "limit"]);
    sandbox.sql("", "SELECT count(*) FROM 'huge.nc'").fails(1, &["limit"]);
}
