//! Values by year: linear between the given years, flat beyond them.

/// The line through two points, at `x`. This is R's formula, which is exact at both ends.
#[inline]
pub fn between(x: f64, (x0, y0): (f64, f64), (x1, y1): (f64, f64)) -> f64 {
    if x == x1 { y1 } else { y0 + (y1 - y0) * ((x - x0) / (x1 - x0)) }
}

/// At least one point, in order of year.
#[derive(Debug, Clone, Default)]
pub struct Timeline {
    pub years: Vec<i32>,
    pub values: Vec<f64>,
}

impl Timeline {
    /// Adds a point, unless its year is taken.
    pub fn insert(&mut self, year: i32, value: f64) -> bool {
        let at = if self.years.last().is_none_or(|last| *last < year) {
            Err(self.years.len())
        } else {
            self.years.binary_search(&year)
        };
        if let Err(at) = at {
            self.years.insert(at, year);
            self.values.insert(at, value);
        }
        at.is_err()
    }

    pub fn at(&self, year: i32) -> f64 {
        // Most timelines are annual, which puts the year at a known place.
        let guess = usize::try_from(year - self.years[0]).unwrap_or(0);
        if self.years.get(guess) == Some(&year) {
            return self.values[guess];
        }
        let point = |index: usize| (f64::from(self.years[index]), self.values[index]);
        match self.years.partition_point(|known| *known < year) {
            0 => self.values[0],
            next if next == self.years.len() => self.values[next - 1],
            next => between(year.into(), point(next - 1), point(next)),
        }
    }
}

impl FromIterator<(i32, f64)> for Timeline {
    fn from_iter<T: IntoIterator<Item = (i32, f64)>>(points: T) -> Self {
        let mut timeline = Self::default();
        for (year, value) in points {
            timeline.insert(year, value);
        }
        timeline
    }
}
