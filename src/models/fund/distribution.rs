//! A parameter's value as the publisher writes it: a number, or a distribution that may be truncated.

use rand::Rng;
use rand_distr::StandardNormal;
use statrs::distribution::{self as exact, Continuous, ContinuousCDF};

use bydegree_core::random::Key;

/// A truncation that keeps less of its distribution than this would take too many redraws.
const LEAST_KEPT: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    Normal { mean: f64, sd: f64 },
    Gamma { shape: f64, scale: f64 },
    Triangular { low: f64, high: f64, mode: f64 },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Distribution {
    pub family: Family,
    /// Infinite where there is no bound.
    pub min: f64,
    pub max: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Fixed(f64),
    Uncertain(Box<Distribution>),
}

impl Value {
    pub fn parse(text: &str) -> Result<Self, String> {
        let finite = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let text = text.trim();
        let expected = || {
            format!(
                "\"{text}\" is not a number, ~N(mean;sd), ~Gamma(shape;scale) or ~Triangular(low;high;mode), with any ;min=X or ;max=X"
            )
        };
        let Some(call) = text.strip_prefix('~') else {
            let flag = || text.to_lowercase().parse::<bool>().ok().map(f64::from);
            return finite(text.strip_suffix('y').unwrap_or(text)).or_else(flag).map(Self::Fixed).ok_or_else(expected);
        };
        let (name, arguments) = call.strip_suffix(')').and_then(|call| call.split_once('(')).ok_or_else(expected)?;
        let mut numbers = Vec::new();
        let mut min = f64::NEG_INFINITY;
        let mut max = f64::INFINITY;
        for argument in arguments.split(';') {
            match argument.trim().split_once('=') {
                Some(("min", bound)) => min = finite(bound).ok_or_else(expected)?,
                Some(("max", bound)) => max = finite(bound).ok_or_else(expected)?,
                _ => numbers.push(finite(argument).ok_or_else(expected)?),
            }
        }
        let family = match (&*name.to_lowercase(), &numbers[..]) {
            ("n", &[mean, 0.0]) if (min..=max).contains(&mean) => return Ok(Self::Fixed(mean)),
            ("n", &[mean, sd]) if sd > 0.0 => Family::Normal { mean, sd },
            ("gamma", &[shape, scale]) if shape > 0.0 && scale > 0.0 => Family::Gamma { shape, scale },
            ("triangular", &[low, high, mode]) if low < high && (low..=high).contains(&mode) => {
                Family::Triangular { low, high, mode }
            }
            ("n" | "gamma", [_, _]) | ("triangular", [_, _, _]) => {
                return Err(format!("\"{text}\" is no distribution: check its spread and the order of its numbers"));
            }
            _ => return Err(expected()),
        };
        let distribution = Distribution { family, min, max };
        if distribution.kept() >= LEAST_KEPT {
            Ok(Self::Uncertain(distribution.into()))
        } else {
            Err(format!("the bounds of \"{text}\" leave almost none of it"))
        }
    }

    /// The mode, without regard to any bounds.
    pub fn best_guess(&self) -> f64 {
        match self {
            Self::Fixed(number) => *number,
            Self::Uncertain(distribution) => match distribution.family {
                Family::Normal { mean: mode, .. } | Family::Triangular { mode, .. } => mode,
                Family::Gamma { shape, scale } => (shape - 1.0).max(0.0) * scale,
            },
        }
    }
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::Normal { .. } => "normal",
            Self::Gamma { .. } => "gamma",
            Self::Triangular { .. } => "triangular",
        }
    }

    pub fn mean_and_sd(self) -> (f64, f64) {
        match self {
            Self::Normal { mean, sd } => (mean, sd),
            Self::Gamma { shape, scale } => (shape * scale, shape.sqrt() * scale),
            Self::Triangular { low, high, mode } => {
                ((low + high + mode) / 3.0, (((high - low).powi(2) + (mode - low) * (mode - high)) / 18.0).sqrt())
            }
        }
    }

    /// The chance of a value up to `x`.
    fn cdf(self, x: f64) -> f64 {
        match self {
            _ if x.is_infinite() => f64::from(x > 0.0),
            Self::Normal { mean, sd } => exact::Normal::standard().cdf((x - mean) / sd),
            Self::Gamma { shape, scale } => {
                exact::Gamma::new(shape, 1.0 / scale).map_or(f64::NAN, |gamma| gamma.cdf(x))
            }
            Self::Triangular { low, high, mode } => {
                exact::Triangular::new(low, high, mode).map_or(f64::NAN, |triangle| triangle.cdf(x))
            }
        }
    }

    /// The integral of value times density, up to `x`.
    fn partial_mean(self, x: f64) -> f64 {
        match self {
            Self::Normal { mean, sd } => mean * self.cdf(x) - sd * exact::Normal::standard().pdf((x - mean) / sd),
            Self::Gamma { shape, scale } => shape * scale * Self::Gamma { shape: shape + 1.0, scale }.cdf(x),
            // Each side is a triangle, whose centre is a third of the way from its tall end.
            Self::Triangular { low, high, mode } => match x.clamp(low, high) {
                x if x <= mode => self.cdf(x) * (low + 2.0 * x) / 3.0,
                x => self.mean_and_sd().0 - (1.0 - self.cdf(x)) * (high + 2.0 * x) / 3.0,
            },
        }
    }

    fn sample(self, random: &mut impl Rng) -> f64 {
        match self {
            Self::Normal { mean, sd } => mean + sd * random.sample::<f64, _>(StandardNormal),
            Self::Gamma { shape, scale } => {
                rand_distr::Gamma::new(shape, scale).map_or(f64::NAN, |gamma| random.sample(gamma))
            }
            Self::Triangular { low, high, mode } => {
                rand_distr::Triangular::new(low, high, mode).map_or(f64::NAN, |triangle| random.sample(triangle))
            }
        }
    }
}

impl Distribution {
    /// The share of the distribution that is within its bounds.
    pub fn kept(&self) -> f64 {
        self.family.cdf(self.max) - self.family.cdf(self.min)
    }

    /// The chance that a draw is between two values.
    pub fn chance(&self, low: f64, high: f64) -> f64 {
        (self.family.cdf(high.min(self.max)) - self.family.cdf(low.max(self.min))).max(0.0) / self.kept()
    }

    pub fn true_mean(&self) -> f64 {
        (self.family.partial_mean(self.max) - self.family.partial_mean(self.min)) / self.kept()
    }

    pub fn true_median(&self) -> f64 {
        let (mean, sd) = self.family.mean_and_sd();
        let half = self.family.cdf(self.min) + self.kept() / 2.0;
        // By Chebyshev's inequality, all that the bounds can keep is this near the mean.
        let mut low = mean - 200.0 * sd;
        let mut high = mean + 200.0 * sd;
        for _ in 0..100 {
            let middle = low.midpoint(high);
            *(if self.family.cdf(middle) < half { &mut low } else { &mut high }) = middle;
        }
        high
    }

    /// A value outside the bounds is drawn again, as in FUND.
    pub fn draw(&self, key: Key) -> f64 {
        let mut random = key.numbers();
        std::iter::repeat_with(|| self.family.sample(&mut random))
            .find(|value| !(*value < self.min || *value > self.max))
            .unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use super::{Key, Value};

    #[test]
    fn draws_have_the_truncated_mean_and_median() {
        for text in [
            "~N(0.085;0.418;min=0)",
            "~N(1;2;min=-1;max=1.5)",
            "~Gamma(2;1.5;min=1)",
            "~Triangular(0;1;0.05)",
            "~Triangular(8;16;12;min=9;max=15.5)",
        ] {
            let Ok(Value::Uncertain(distribution)) = Value::parse(text) else { panic!("{text}") };
            let count = 20_000;
            let sd = distribution.family.mean_and_sd().1;
            let draws: Vec<f64> = (0..count).map(|draw| distribution.draw(Key::new(1).with(draw))).collect();
            let mean = draws.iter().sum::<f64>() / count as f64;
            let error = 4.0 / (count as f64).sqrt();
            assert!((mean - distribution.true_mean()).abs() < error * sd, "{text}");
            let median = distribution.true_median();
            assert!(
                (draws.iter().filter(|draw| **draw < median).count() as f64 / count as f64 - 0.5).abs() < error / 2.0,
                "{text}"
            );
            assert!(
                draws
                    .iter()
                    .all(|draw| (distribution.min..=distribution.max).contains(draw) && *draw != distribution.min)
            );
        }
    }
}
