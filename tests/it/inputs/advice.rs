//! The flags that end a refusal can be pasted. A query that is suggested loses nothing that the file has said.

use super::{read, values};
use crate::sandbox::{Outcome, Sandbox};

/// The arguments with a refusal's flags, which take the place of any of the same name. Picks add up, if their keys differ.
pub fn advised(arguments: &str, refusal: &Outcome) -> Option<String> {
    let advice = refusal.stderr.split_once("To run it, pass for example: ")?.1.lines().next()?;
    let flags = |text: &str| {
        let words = shlex::split(text).unwrap();
        words.chunk_by(|_, next| !next.starts_with("--")).map(<[_]>::to_vec).collect::<Vec<_>>()
    };
    let name = |flag: &[String]| {
        (flag[0].clone(), flag[0].ends_with("-pick").then(|| flag[1].split('=').next().map(str::to_owned)))
    };
    let new: Vec<_> = flags(advice).iter().map(|flag| name(flag)).collect();
    let kept: Vec<_> = flags(arguments).into_iter().filter(|flag| !new.contains(&name(flag))).flatten().collect();
    Some(format!("{} {advice}", shlex::try_join(kept.iter().map(String::as_str)).unwrap()).trim().to_owned())
}

#[test]
fn one_round_of_advice_gives_the_right_values() {
    let sandbox = Sandbox::new();
    for (flag, text, wanted) in [
        (
            "--temp",
            "Contiguous US temperature (degrees Fahrenheit)\nyear,month,anomaly\n2090,1,3.6\n2090,2,7.2\n",
            "1=3.0",
        ),
        ("--slr", "Sea level in inches\nscenario,2050,2O70,2090\na,10,15,20\n", "a=50.8"),
        ("--gdp", "Billions of 2015 dollars\ndate,gdp\n2090-01-01,69000\n2090-07-01,71000\n", "1=70.0"),
        ("--pop", "year,sex,pop\n2010,male,150\n2010,female,160\n2090,male,210\n2090,female,230\n", "1=440.0"),
    ] {
        sandbox.write("it's.csv", text);
        let flags = format!("{flag} \"it's.csv\"");
        let advised = advised(&flags, &read(&sandbox, &flags).fails(1, &["it's.csv"])).unwrap();
        assert_eq!(values(read(&sandbox, &advised)), wanted, "{advised}");
    }
}
