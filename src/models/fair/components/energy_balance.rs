//! Three layers of ocean, warmed by a forcing that lags a little (Cummins et al., 2020).

use std::array::from_fn;

use super::matrix::{Matrix, dot, exp_less_identity};
use crate::models::fair::members::Block;
use crate::models::lanes::Lanes;

const ZERO: Lanes = Lanes::ZERO;

/// How fast the lagged forcing and each layer change, for each unit of each of them.
fn rates(block: Block) -> Matrix<4> {
    let [c1, c2, c3] = from_fn(|layer| block.parameter(&format!("ocean_heat_capacity[{layer}]")));
    let [k1, k2, k3] = from_fn(|layer| block.parameter(&format!("ocean_heat_transfer[{layer}]")));
    let deep = block.parameter("deep_ocean_efficacy") * k3;
    [
        [-block.parameter("gamma_autocorrelation"), ZERO, ZERO, ZERO],
        [1.0 / c1, -(k1 + k2) / c1, k2 / c1, ZERO],
        [ZERO, k2 / c2, -(k2 + deep) / c2, deep / c2],
        [ZERO, ZERO, k3 / c3, -k3 / c3],
    ]
}

/// The warming at which a lasting forcing of 1 W/m² is all sent back to space.
fn degrees_per_watt(block: Block) -> Lanes {
    1.0 / block.parameter("ocean_heat_transfer[0]")
}

/// A year takes the layers z to `matrix × z + response × forcing`.
#[derive(Debug)]
pub struct EnergyBalance {
    pub matrix: Matrix<4>,
    pub response: [Lanes; 4],
}

impl EnergyBalance {
    pub fn new(block: Block) -> Self {
        let change = exp_less_identity(&rates(block), 1.0);
        let warming = degrees_per_watt(block);
        let steady = [1.0.into(), warming, warming, warming];
        Self {
            matrix: from_fn(|row| from_fn(|column| change[row][column] + f64::from(row == column))),
            response: change.map(|row| -dot(&row, &steady)),
        }
    }

    #[inline(always)]
    pub fn step(&self, layers: &[Lanes; 4], forcing: Lanes) -> [Lanes; 4] {
        let mut next = [ZERO; 4];
        for (row, layer) in next.iter_mut().enumerate() {
            *layer = dot(&self.matrix[row], layers) + self.response[row] * forcing;
        }
        next
    }
}

/// The warming from twice the CO2: in equilibrium, and at the time when a rise of 1% a year reaches it.
pub fn sensitivities(block: Block) -> [Lanes; 2] {
    let doubled = block.parameter("forcing_4co2") / 2.0;
    let years = 2_f64.ln() / 1.01_f64.ln();
    // The forcing now has no lag, but rises steadily. A fifth variable, which stays at 1, feeds it.
    let layers = rates(block);
    let mut rising: Matrix<5> =
        from_fn(|row| from_fn(|column| if row.max(column) < 4 { layers[row][column] } else { ZERO }));
    rising[0] = [ZERO, ZERO, ZERO, ZERO, doubled / years];
    [doubled * degrees_per_watt(block), exp_less_identity(&rising, years)[1][4]]
}
