//! The distributions of `--vary`.

use datafusion::arrow::array::{ArrayRef, UInt32Array};
use datafusion::arrow::compute::take;
use itertools::Itertools;
use rand::Rng;
use rand_distr::StandardNormal;

use super::kinds::{Kind, Values};
use bydegree_core::arrays::{numbers, texts};
use bydegree_core::error::did_you_mean;
use bydegree_core::random::Key;

const FORMS: [&str; 5] =
    ["uniform(a,b)", "triangular(low,mode,high)", "normal(mean,sd)", "lognormal(mu,sigma)", "choice(a,b,...)"];

#[derive(Debug)]
pub enum Distribution {
    Uniform([f64; 2]),
    Triangular([f64; 3]),
    Normal([f64; 2]),
    /// With the mean and the standard deviation of its logarithm.
    LogNormal([f64; 2]),
    /// Values that are equally likely.
    Choice(ArrayRef),
}

impl Distribution {
    pub fn parse(text: &str, kind: &Kind) -> Result<Self, String> {
        let text = text.trim();
        let choice =
            |cells: &[&str]| kind.column(cells.iter().copied()).map(Self::Choice).map_err(|(_, problem)| problem);
        match &kind.values {
            Values::Labels(usual, _) if text.eq_ignore_ascii_case("any") => return Ok(Self::Choice(texts(usual))),
            _ if text.eq_ignore_ascii_case("any") => {
                return Err(format!(
                    "any is for labels, and {} is a number. Give one of: {}",
                    kind.name,
                    FORMS.join(", ")
                ));
            }
            _ => {}
        }
        let Some((name, inside)) = text.split_once('(').filter(|_| choice(&[text]).is_err()) else {
            return choice(&[text]);
        };
        let name = name.trim().to_lowercase();
        let named = |form: &'static str| form.split('(').next().unwrap_or(form);
        let form = FORMS.into_iter().find(|form| named(form) == name).ok_or_else(|| {
            format!(
                "there is no distribution \"{name}\".{} There are: {}",
                did_you_mean(&name, FORMS.map(named)),
                FORMS.join(", ")
            )
        })?;
        let inside = inside.strip_suffix(')').ok_or_else(|| format!("it must end with a bracket, as {form} does"))?;
        let arguments = inside.split(',').map(|argument| argument.trim().trim_matches(['"', '\''])).collect_vec();
        if name == "choice" {
            return choice(&arguments);
        } else if matches!(kind.values, Values::Labels(..)) {
            return Err(format!("{} is a label. Give any, or choice(a,b,...)", kind.name));
        }
        let given = arguments.iter().map(|text| text.parse().ok().filter(|number: &f64| number.is_finite()));
        Ok(match (&*name, &given.collect::<Option<Vec<_>>>().unwrap_or_default()[..]) {
            ("uniform", &[a, b]) if a < b => Self::Uniform([kind.check(a)?, kind.check(b)?]),
            ("triangular", &[low, mode, high]) if low < high && (low..=high).contains(&mode) => {
                Self::Triangular([kind.check(low)?, mode, kind.check(high)?])
            }
            ("normal", &[mean, deviation]) if deviation > 0.0 => Self::Normal([kind.check(mean)?, deviation]),
            ("lognormal", &[mu, sigma]) if sigma > 0.0 => {
                let advice = |problem| format!("at its median, {problem}. mu is the logarithm of the median");
                kind.check(mu.exp()).map(|_| Self::LogNormal([mu, sigma])).map_err(advice)?
            }
            ("uniform" | "triangular", _) => return Err(format!("write {form}, with numbers that rise")),
            _ => return Err(format!("write {form}, with two numbers of which the second is above zero")),
        })
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self, Self::Choice(values) if values.len() == 1)
    }

    /// For a choice, the position of a value.
    fn draw(&self, key: Key) -> f64 {
        let mut random = key.numbers();
        match self {
            Self::Uniform([a, b]) => a + (b - a) * random.random::<f64>(),
            Self::Triangular([low, mode, high]) => match (high - low) * random.random::<f64>() {
                along if along < mode - low => low + (along * (mode - low)).sqrt(),
                along => high - ((high - low - along) * (high - mode)).sqrt(),
            },
            Self::Normal([mean, deviation]) => mean + deviation * random.sample::<f64, _>(StandardNormal),
            Self::LogNormal(of_logarithm) => Self::Normal(*of_logarithm).draw(key).exp(),
            Self::Choice(values) => (values.len() as f64 * random.random::<f64>()).floor(),
        }
    }

    /// A draw for each key.
    pub fn column(&self, kind: &Kind, keys: impl Iterator<Item = Key>) -> Result<ArrayRef, String> {
        let draws = keys.map(|key| self.draw(key));
        if let Self::Choice(values) = self {
            let positions = UInt32Array::from_iter_values(draws.map(|position| position as u32));
            return take(values, &positions, None).map_err(|error| error.to_string());
        }
        let advice = |problem| {
            format!("in one of its draws, {problem}. Narrow it, or use triangular(low,mode,high), which has ends")
        };
        draws.map(|number| kind.check(number)).collect::<Result<Vec<_>, _>>().map(numbers).map_err(advice)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{Distribution, Key, Kind, Values};

    fn parse(text: &str) -> Result<Distribution, String> {
        Distribution::parse(text, &Kind { name: "x".into(), values: Values::Numbers(0.0..=100.0, "small") })
    }

    #[test]
    fn each_has_its_mean_and_variance() {
        let of_logs = (1.125_f64.exp(), 0.25_f64.exp_m1() * 2.25_f64.exp());
        let cases = [
            ("uniform(1, 4)", (2.5, 0.75)),
            ("Triangular(0,1,5)", (2.0, 21.0 / 18.0)),
            ("normal(50,2)", (50.0, 4.0)),
            ("lognormal(1,0.5)", of_logs),
            ("choice(7,8,9)", (1.0, 2.0 / 3.0)),
        ];
        for (text, (mean, variance)) in cases {
            let distribution = parse(text).unwrap();
            let draws = (0..100_000).map(|id| distribution.draw(Key::new(0).with_name(&id.to_string()))).collect_vec();
            let found = draws.iter().sum::<f64>() / 1e5;
            let spread = draws.iter().map(|draw| (draw - found).powi(2)).sum::<f64>() / 1e5;
            assert!(
                (found / mean - 1.0).abs() < 0.01 && (spread / variance - 1.0).abs() < 0.03,
                "{text}: {found}, {spread}"
            );
        }
    }

    #[test]
    fn a_slip_is_named() {
        for (text, said) in [
            ("unifrom(1,2)", "Did you mean \"uniform\"?"),
            ("uniform(2,1)", "numbers that rise"),
            ("uniform(1,2", "bracket"),
            ("uniform(1,200)", "x is 200, but must be small"),
            ("normal(1,nan)", "above zero"),
            ("lognormal(50,1)", "logarithm of the median"),
            ("choice()", "must be a number"),
            ("any", "any is for labels"),
        ] {
            assert!(parse(text).unwrap_err().contains(said), "{text}");
        }
    }
}
