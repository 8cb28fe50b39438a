//! The kinds of chart.

/// A kind of chart. Each entry says which columns a query must give it, in order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ChartKind {
    /// The total across scenarios. Columns: if wanted a name, then x, then one value or rising quantiles (3 or 5)
    #[default]
    Fan,
    /// Each sector across climate models. Columns: panel, x, then one value or low, middle, high
    Ribbon,
    /// Sectors by year. Columns: row, x, value
    Heatmap,
    /// Each sector by degree of warming. Columns: as for ribbon
    Degrees,
    /// Sectors ranked. Columns: label, value, and if wanted low, high
    Sectors,
    /// Regions or states. Columns: place, if wanted a panel, then value
    Map,
    /// Social vulnerability: the impacts on each group, by year
    SvImpacts,
    /// Social vulnerability: each group's difference in risk
    SvRisk,
    /// Social vulnerability: the rate of impacts in each group, and among everyone else
    SvRates,
    /// Lines, from a query. Columns: panel, series, x, value, and if wanted a second value to draw dashed
    Lines,
    /// Bars side by side, from a query. Columns: label, series, value
    Bars,
    /// Two numbers in one unit, from a query. Columns: panel, x, y
    Scatter,
    /// Which uncertainty matters: the share of the variance from each part, stacked. Columns: part, x, value
    Variance,
    /// How the worst 5% of scenarios differ from the rest, part by part. Columns: part, value
    Tail,
    /// Sectors stacked over time. Columns: part, if wanted a panel, then x, value
    Stack,
}

bydegree_core::choices!(ChartKind);

impl ChartKind {
    pub(crate) fn is_of_sv(self) -> bool {
        matches!(self, Self::SvImpacts | Self::SvRisk | Self::SvRates)
    }

    /// The kind whose columns and drawing it has.
    pub(super) fn shape(self) -> Self {
        match self {
            Self::SvImpacts | Self::SvRates => Self::Lines,
            Self::SvRisk => Self::Bars,
            Self::Tail => Self::Sectors,
            other => other,
        }
    }
}
