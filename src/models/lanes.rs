//! Sixteen numbers, with arithmetic on all at once: one for each of FUND's regions, or for each of some members of FaIR.
//!
//! It lets a component read as its equation for one of them does, while the processor works on several with each instruction.

use std::ops::{Add, Div, Index, Mul, Neg, Sub};

use bydegree_core::vectors;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; 16]);

/// The value of an expression for each `lane`. It is written out, since a loop is very slow in a debug build.
macro_rules! each {
    ($lane:ident => $value:expr) => {
        each!(@ $lane => $value; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $lane:ident => $value:expr; $($number:literal)+) => {
        $crate::models::lanes::Lanes([$({ let $lane: usize = $number; $value }),+])
    };
}
pub(super) use each;

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),+) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(lane => self.0[lane] $sign other.0[lane])
            }
        }

        impl $name<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                each!(lane => self.0[lane] $sign other)
            }
        }

        impl $name<Lanes> for f64 {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                each!(lane => self $sign other.0[lane])
            }
        }
    )+};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        each!(lane => -self.0[lane])
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; 16])
    }
}

impl Index<usize> for Lanes {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl Lanes {
    pub const COUNT: usize = 16;
    pub const ZERO: Self = Self([0.0; 16]);

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        each!(lane => function(self.0[lane]))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn exp(mut self) -> Self {
        vectors::exp(&mut self.0);
        self
    }

    #[inline(always)]
    pub fn exp_m1(mut self) -> Self {
        vectors::exp_m1(&mut self.0);
        self
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        each!(lane => self.0[lane].sqrt())
    }

    #[inline(always)]
    pub fn ln(mut self) -> Self {
        vectors::ln(&mut self.0);
        self
    }

    #[inline(always)]
    pub fn powf(self, power: f64) -> Self {
        match power {
            1.0 => self,
            2.0 => self.squared(),
            3.0 => self.squared() * self,
            _ => Base::new(self).to_the(power),
        }
    }
}

/// Numbers that are raised to several powers, and so keep their logarithms.
pub struct Base {
    values: Lanes,
    logs: Lanes,
    are_positive: bool,
}

impl Base {
    #[inline(always)]
    pub fn new(values: Lanes) -> Self {
        Self::with_logs(values, values.ln())
    }

    #[inline(always)]
    pub fn with_logs(values: Lanes, logs: Lanes) -> Self {
        Self { values, logs, are_positive: values.0.iter().fold(true, |all, value| all & (*value > 0.0)) }
    }

    /// The same numbers in another unit.
    #[inline(always)]
    pub fn over(&self, unit: f64) -> Self {
        Self::with_logs(self.values / unit, self.logs - unit.ln())
    }

    #[inline(always)]
    pub fn to_the(&self, power: impl Into<Lanes>) -> Lanes {
        product([(self, power.into())])
    }
}

/// The product of some bases, each to its power. It costs one exponential, however many they are.
#[inline(always)]
pub fn product<const N: usize>(powers: [(&Base, impl Into<Lanes> + Copy); N]) -> Lanes {
    let mut logs = Lanes::ZERO;
    let mut are_positive = true;
    for (base, power) in powers {
        logs = logs + power.into() * base.logs;
        are_positive &= base.are_positive;
    }
    if are_positive { logs.exp() } else { one_by_one(&powers.map(|(base, power)| (base, power.into()))) }
}

#[cold]
fn one_by_one(powers: &[(&Base, Lanes)]) -> Lanes {
    Lanes(std::array::from_fn(|lane| powers.iter().map(|(base, power)| base.values[lane].powf(power[lane])).product()))
}

/// One number, or one for each lane.
pub trait Bounded: Sized {
    /// The lesser of two. Unlike `f64::min`, it keeps a NaN, so that a failed draw is seen.
    fn at_most(self, cap: impl Into<Self>) -> Self;

    fn at_least(self, floor: impl Into<Self>) -> Self;
}

impl Bounded for f64 {
    #[inline(always)]
    fn at_most(self, cap: impl Into<Self>) -> Self {
        let cap = cap.into();
        if self > cap { cap } else { self }
    }

    #[inline(always)]
    fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        if self < floor { floor } else { self }
    }
}

impl Bounded for Lanes {
    #[inline(always)]
    fn at_most(self, cap: impl Into<Self>) -> Self {
        let cap = cap.into();
        each!(lane => self.0[lane].at_most(cap.0[lane]))
    }

    #[inline(always)]
    fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        each!(lane => self.0[lane].at_least(floor.0[lane]))
    }
}

#[cfg(test)]
mod tests {
    use super::{Base, Bounded, Lanes, product};

    #[test]
    fn a_power_of_zero_or_less_is_as_for_one_number() {
        let bases = each!(lane => lane as f64 - 2.0);
        assert_eq!(bases.powf(2.0).0[..4], [4.0, 1.0, 0.0, 1.0]);
        assert!(bases.powf(0.5)[0].is_nan() && bases.powf(0.0)[2] == 1.0);
        assert!((bases.powf(1.5)[11] - 27.0).abs() < 1e-13);
    }

    #[test]
    fn a_product_of_powers_is_as_for_one_number_whether_or_not_all_are_positive() {
        for first in [1.0, -1.0] {
            let rising = Base::new(each!(lane => first + lane as f64));
            let nines = Base::new(18.0.into()).over(2.0);
            let products = product([(&rising, 4.0), (&nines, -0.5)]);
            assert!((0..16).all(|lane| (products[lane] - (first + lane as f64).powi(4) / 3.0).abs() < 1e-10));
        }
    }

    #[test]
    fn a_bound_keeps_a_failure() {
        assert!(Lanes::from(f64::NAN).at_most(1.0).at_least(0.0)[7].is_nan());
    }
}
