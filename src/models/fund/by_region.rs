//! A number for each of the 16 regions, with arithmetic on all at once.
//!
//! It lets a component read as its equation for one region does, while the processor works on several with each instruction.

use std::ops::{Add, Div, Index, Mul, Neg, Sub};

use crate::vectors;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct ByRegion(pub [f64; 16]);

/// The value of an expression for each `region`. It is written out, since a loop is very slow in a debug build.
macro_rules! each {
    ($region:ident => $value:expr) => {
        each!(@ $region => $value; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $region:ident => $value:expr; $($number:literal)+) => {
        $crate::models::fund::by_region::ByRegion([$({ let $region: usize = $number; $value }),+])
    };
}
pub(super) use each;

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),+) => {$(
        impl $name for ByRegion {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                each!(region => self.0[region] $sign other.0[region])
            }
        }

        impl $name<f64> for ByRegion {
            type Output = Self;

            #[inline]
            fn $method(self, other: f64) -> Self {
                each!(region => self.0[region] $sign other)
            }
        }

        impl $name<ByRegion> for f64 {
            type Output = ByRegion;

            #[inline]
            fn $method(self, other: ByRegion) -> ByRegion {
                each!(region => self $sign other.0[region])
            }
        }
    )+};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for ByRegion {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        each!(region => -self.0[region])
    }
}

impl From<f64> for ByRegion {
    #[inline]
    fn from(value: f64) -> Self {
        Self([value; 16])
    }
}

impl Index<usize> for ByRegion {
    type Output = f64;

    #[inline]
    fn index(&self, region: usize) -> &f64 {
        &self.0[region]
    }
}

impl ByRegion {
    pub const ZERO: Self = Self([0.0; 16]);

    #[inline]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        each!(region => function(self.0[region]))
    }

    #[inline]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }

    #[inline]
    pub fn squared(self) -> Self {
        self * self
    }

    #[inline]
    pub fn exp(mut self) -> Self {
        vectors::exp(&mut self.0);
        self
    }

    #[inline]
    pub fn ln(mut self) -> Self {
        vectors::ln(&mut self.0);
        self
    }

    #[inline]
    pub fn powf(self, power: impl Into<Self>) -> Self {
        Base::new(self).to_the(power)
    }
}

/// Numbers that are raised to several powers, and so keep their logarithms.
pub struct Base {
    values: ByRegion,
    logs: ByRegion,
    are_positive: bool,
}

impl Base {
    #[inline]
    pub fn new(values: ByRegion) -> Self {
        Self { values, logs: values.ln(), are_positive: values.0.iter().fold(true, |all, value| all & (*value > 0.0)) }
    }

    #[inline]
    pub fn to_the(&self, power: impl Into<ByRegion>) -> ByRegion {
        let power = power.into();
        let mut powers = (power * self.logs).exp();
        if !self.are_positive {
            for region in (0..16).filter(|region| self.values[*region] <= 0.0) {
                powers.0[region] = self.values[region].powf(power[region]);
            }
        }
        powers
    }
}

/// One number, or one for each region.
pub trait Bounded: Sized {
    /// The lesser of two. Unlike `f64::min`, it keeps a NaN, so that a failed draw is seen.
    fn at_most(self, cap: impl Into<Self>) -> Self;

    fn at_least(self, floor: impl Into<Self>) -> Self;
}

impl Bounded for f64 {
    #[inline]
    fn at_most(self, cap: impl Into<Self>) -> Self {
        let cap = cap.into();
        if self > cap { cap } else { self }
    }

    #[inline]
    fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        if self < floor { floor } else { self }
    }
}

impl Bounded for ByRegion {
    #[inline]
    fn at_most(self, cap: impl Into<Self>) -> Self {
        let cap = cap.into();
        each!(region => self.0[region].at_most(cap.0[region]))
    }

    #[inline]
    fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        each!(region => self.0[region].at_least(floor.0[region]))
    }
}

#[cfg(test)]
mod tests {
    use super::{Bounded, ByRegion};

    #[test]
    fn a_power_of_zero_or_less_is_as_for_one_number() {
        let bases = each!(region => region as f64 - 2.0);
        assert_eq!(bases.powf(2.0).0[..4], [4.0, 1.0, 0.0, 1.0]);
        assert!(bases.powf(0.5)[0].is_nan() && bases.powf(0.0)[2] == 1.0);
        assert!((bases.powf(1.5)[11] - 27.0).abs() < 1e-13);
    }

    #[test]
    fn a_bound_keeps_a_failure() {
        assert!(ByRegion::from(f64::NAN).at_most(1.0).at_least(0.0)[7].is_nan());
    }
}
