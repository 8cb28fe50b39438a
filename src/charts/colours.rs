//! Colours for values, on a scale that lets small ones differ beside large ones.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Area, Drawn, INK, WIDTH, font, span, tick, write};

/// The scale is logarithmic if the largest value is over so many times the median. Otherwise it follows the square root.
const DOMINANT: f64 = 50.0;
const MOST_DECADES: i32 = 4;

pub struct Colours {
    largest: f64,
    has_gains: bool,
    /// For a logarithmic scale: the power of ten below which it turns linear.
    floor: Option<f64>,
}

impl Colours {
    pub fn new(values: impl Iterator<Item = f64> + Clone) -> Self {
        let range = span(values.clone().chain([0.0]));
        let largest = range.end.max(-range.start);
        let sizes = values.map(f64::abs).filter(|size| *size > 0.0).sorted_by(f64::total_cmp).collect_vec();
        let is_dominated = sizes.get(sizes.len() / 2).is_some_and(|median| largest > DOMINANT * median);
        let floor = || {
            10_f64.powf(sizes[sizes.len() / 10].log10().floor().max(largest.log10().floor() - f64::from(MOST_DECADES)))
        };
        // Gains that are slight beside the damages do not earn half of the scale.
        Self { largest, has_gains: range.start < -0.02 * range.end, floor: is_dominated.then(floor) }
    }

    /// Where a value is along the key, from 0 to 1.
    fn position(&self, value: f64) -> f64 {
        let size = match self.floor {
            Some(floor) => (value.abs() / floor).ln_1p() / (self.largest / floor).ln_1p(),
            None => (value.abs() / self.largest).sqrt(),
        };
        if self.has_gains { (size.copysign(value) + 1.0) / 2.0 } else { size.copysign(value).max(0.0) }
    }

    fn at(&self, position: f64) -> RGBColor {
        let colour = if self.has_gains {
            colorous::PURPLE_ORANGE.eval_continuous(position)
        } else {
            colorous::VIRIDIS.eval_continuous(1.0 - position)
        };
        RGBColor(colour.r, colour.g, colour.b)
    }

    pub fn of(&self, value: f64) -> RGBColor {
        self.at(self.position(value))
    }

    /// Black or white, whichever shows on a value's colour.
    pub fn ink_on(&self, value: f64) -> RGBColor {
        let RGBColor(red, green, blue) = self.of(value);
        if 0.3 * f64::from(red) + 0.59 * f64::from(green) + 0.11 * f64::from(blue) > 125.0 { BLACK } else { WHITE }
    }

    /// The values that the key names.
    fn marks(&self) -> Vec<f64> {
        let step = 1 + usize::from(self.has_gains);
        let sizes = match self.floor {
            Some(floor) => (1..=MOST_DECADES)
                .step_by(step)
                .map(|decade| floor * 10_f64.powi(decade))
                .filter(|size| *size <= self.largest)
                .collect_vec(),
            None => [1.0, 0.75, 0.5, 0.25].iter().step_by(step).map(|root| root * root * self.largest).collect(),
        };
        let gains = sizes.iter().filter(|_| self.has_gains).map(|size| -size).collect_vec();
        [sizes, gains, vec![0.0]].concat()
    }

    /// A key, 60 pixels high, whose top is at `top`.
    pub fn key(&self, area: &Area, top: i32, unit: &str) -> Drawn {
        let left = WIDTH as i32 / 2 - 200;
        let width = 400;
        for step in (0..width).step_by(4) {
            let colour = self.at(f64::from(step + 2) / f64::from(width));
            area.draw(&Rectangle::new(
                [(left + step, top + 4), (left + (step + 5).min(width), top + 16)],
                colour.filled(),
            ))?;
        }
        for mark in self.marks() {
            let across = left + (self.position(mark) * f64::from(width)).round() as i32;
            write(area, &tick(&mark), (across, top + 28), HPos::Center, font(11, &INK))?;
        }
        let scale = if self.floor.is_some() { "logarithmic" } else { "square-root" };
        write(area, &format!("{unit} ({scale} scale)"), (left + width / 2, top + 46), HPos::Center, font(12, &INK))
    }
}

#[cfg(test)]
mod tests {
    use super::Colours;

    #[test]
    fn small_values_differ_beside_one_that_dominates() {
        let colours = Colours::new([0.1, 0.5, 1.0, 5.0, 1000.0].into_iter());
        assert!(colours.position(5.0) - colours.position(0.5) > 0.2 && colours.position(1000.0) == 1.0);
        assert_eq!(Colours::new([1.0, 4.0].into_iter()).position(1.0), 0.5);
    }
}
