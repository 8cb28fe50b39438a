//! One year of the model, under the publisher's names. Money is in 1995 dollars: billions, unless it is said otherwise.

use super::ByRegion;
use super::numbers;

numbers! {
    /// The world as a whole.
    World: f64 {
        /// People.
        globalpopulation,
        globalincome,
        /// Dollars a person.
        globalypc,
        /// Emissions: Mt of carbon, Mt of CH4, Mt of nitrogen, kt of SF6 and Mt of sulphur.
        mco2, globch4, globn2o, globsf6, globso2,
        /// Mt of carbon: what warming has drawn out of the land this year, and what is left to draw.
        terrestrialco2, terrco2stock,
        /// Concentrations: ppm of CO2 in each box and in all, ppb of CH4 and N2O, and ppt of SF6.
        cbox1, cbox2, cbox3, cbox4, cbox5, acco2, acch4, acn2o, acsf6,
        /// W/m².
        radforc,
        /// °C above pre-industrial, now and in 2010.
        temp, tempin2010,
        /// Metres.
        sea,
        nospecies,
    }
}

numbers! {
    /// The regions.
    Regions: ByRegion {
        /// Percent a year: growth of people and of income a person, and the fall in energy and carbon intensity.
        pgrowth, ypcgrowth, aeei, acei,
        /// Millions of people, km², and people a km².
        population, area, popdens,
        income,
        /// Dollars.
        consumption,
        /// Dollars a person, and the logarithm of its ratio to 1990's.
        ypc, log_ypc_ratio,
        /// The shares of people who are over 65, and who live in cities.
        plus, urbpop,
        /// Energy for each unit of income, carbon for each unit of energy, and efficiency since 2000.
        energint, emissint, cumaeei,
        /// Emissions, in the world's units. `emission` leaves out `forestemm`.
        emission, forestemm, sf6, so2,
        /// °C: the region's warming, its sea's, and the global warming that would give the first.
        regtmp, regstmp, temp,
        /// Agriculture's share of income, and the three gains as shares of its output.
        agrish, agrate, aglevel, agco2,
        /// Gains.
        agcost, cooling, heating, water, forests,
        /// Deaths.
        cardheat, cardcold, resp, diadead, dengue, schisto, malaria, hurrdead, extratropicalstormsdead, dead,
        /// Years of life: sick with diarrhoea, lost, and sick in all.
        diasick, yll, yld,
        /// Dollars for a statistical life, and for a year of sickness.
        vsl, vmorb,
        /// The share of the coast that is protected, and the values of a km² of dry land and of wetland.
        protlev, dryval, wetval,
        /// km² lost this year and so far, and the growth of the wetland that is left.
        landloss, cumlandloss, wetlandloss, cumwetlandloss, wetlandgrowth,
        /// Migrants.
        leave, enter,
        /// Costs.
        drycost, protcost, entercost, hurrdam, extratropicalstormsdam, species, deadcost, morbcost, wetcost, leavecost,
        /// Market damages, the rest, and what they hold beyond the 15 categories.
        eloss, sloss, other,
        /// All damages, in dollars.
        loss,
    }
}

#[derive(Debug, Clone, Default)]
pub struct Year {
    pub year: i32,
    pub world: World,
    pub regions: Regions,
}

impl Regions {
    /// Income a person, relative to 1990's, to a power.
    #[inline]
    pub fn richer(&self, elasticity: f64) -> ByRegion {
        (elasticity * self.log_ypc_ratio).exp()
    }
}
