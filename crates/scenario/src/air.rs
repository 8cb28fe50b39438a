//! What takes the place of temperature and sea level, for a model of ozone.

use super::quantity::Quantity;
use bydegree_pack::Timeline;

#[derive(Debug)]
pub struct Air {
    pub inputs: Vec<AirInput>,
    /// The climate models that ozone may be given for.
    pub models: Vec<String>,
    /// Every input must have begun by this year.
    pub first_year: i32,
    /// NOx must be above this, in Mt.
    pub least_nox: f64,
}

#[derive(Debug)]
pub struct AirInput {
    pub quantity: Quantity,
    pub input: Option<bydegree_core::request::Input>,
    /// What stands in for a source. It is empty if nothing does.
    pub default: Timeline,
}

impl Air {
    pub fn input(&self, quantity: Quantity) -> Option<&AirInput> {
        self.inputs.iter().find(|input| input.quantity == quantity)
    }
}
