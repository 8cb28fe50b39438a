//! Every flag of FUND's commands has an effect, or is refused.

use super::full;
use crate::flags::try_flags;

const SAMPLES: &str = "
    --gas ch4
    --year 2030
    --last-year 2070
    --pulse-tonnes 1e10
    --eta 2
    --prtp 0.03
    --discount-rate 0.05
    --equity-weights
    --equity-weights --equity-region USA
    --draws 2
    --draws 2 --seed 1
    --draws 2 --uncertainty
    --without cooling
    --iwg
    --scenario IMAGE
    --damage-function dice
    --agriculture equation-3
    --draws 2 --agriculture equation-2 --fix-optimum
    --draws 2 --fix-fertilization
    --draws 2 --fix agcbm
    --set climatesensitivity=4
    --parameters nothing";

#[test]
#[ignore = "needs the reference data"]
fn fund() {
    let sandbox = full();
    sandbox.write("index.csv", "year,index\n1995,100\n2020,150\n");
    sandbox.write("factors.csv", "year,factor\n1995,1.5\n2020,1\n");
    let own = format!("{SAMPLES}\n--by region\n--output out/other.csv\n--price-index index.csv --dollar-year 2020");
    try_flags(&sandbox, "fund scc", "--last-year 2060", &own, |_| true);
    let own = "--output out/other.csv\n--within 0.5\n--paper\n--seed 1\n--draws 7\n--fix agtime\n--set agtime=3\n--agriculture equation-2";
    for check in ["distributions", "denominators --draws 50"] {
        try_flags(&sandbox, "fund diagnose", check, &format!("{own}\n{SAMPLES}"), |_| true);
    }
    sandbox.write("fund.sql", "SELECT round(sum(social_cost), 9), count(*) FROM fund.social_costs");
    let own = format!("--fund\n{}", SAMPLES.replace("--", "--fund-"));
    try_flags(&sandbox, "sql", "--file fund.sql --fund-last-year 2060", &own, |flag| flag.starts_with("fund-"));
    try_flags(&sandbox, "sql", "--file fund.sql", &own, |flag| flag == "fund");
    // A run of the experiments is slow, and their own test covers --draws and --charts.
    let is_tried = |flag: &str| ["seed", "max-rows"].contains(&flag);
    try_flags(&sandbox, "fund experiments", "--draws 1", "--seed 1", is_tried);
}
