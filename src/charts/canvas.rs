//! What all charts share: the frame, type, colours and scales.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use resvg::usvg::{self, FontData, FontKey, FontResolver};

use bydegree_core::error::{At, Error};
pub use bydegree_core::numbers::tick;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub const WIDTH: u32 = 900;
pub const HEADER: u32 = 64;
/// Okabe and Ito's blue, which readers with any colour blindness tell from grey.
pub const MAIN: RGBColor = RGBColor(0, 114, 178);
/// The rest of their palette too, less its yellow, and then some of Paul Tol's, for charts with several series.
pub const SERIES: [RGBColor; 12] = [
    MAIN,
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(51, 34, 136),
    RGBColor(221, 204, 119),
    RGBColor(136, 34, 85),
    RGBColor(187, 187, 187),
    RGBColor(153, 153, 51),
    INK,
];
pub const INK: RGBColor = RGBColor(34, 34, 34);
pub const FAINT: RGBColor = RGBColor(102, 102, 102);
pub const GRID: RGBColor = RGBColor(229, 229, 229);

/// The scale under horizontal bars, with about so many ticks.
pub fn bar_axis(
    chart: &mut ChartContext<SVGBackend, Cartesian2d<RangedCoordf64, RangedCoordf64>>,
    ticks: usize,
    unit: &str,
) -> Drawn {
    let mut mesh = chart.configure_mesh();
    mesh.disable_y_mesh().x_labels(ticks).x_label_formatter(&tick).x_desc(unit).max_light_lines(0);
    Ok(mesh.bold_line_style(GRID).axis_style(GRID).label_style(font(12, &INK)).draw()?)
}

pub fn font(size: u32, colour: &RGBColor) -> TextStyle<'static> {
    // Plotters divides a size by 1.24 on its way to SVG.
    ("sans-serif", f64::from(size) * 1.24).into_font().color(colour)
}

/// Text that is safe in XML, cut to fit.
pub fn fit(text: &str, characters: usize) -> String {
    let clean = text.chars().map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    if text.chars().count() <= characters {
        clean.collect()
    } else {
        clean.take(characters - 1).chain(['…']).collect()
    }
}

pub fn write(area: &Area, text: &str, at: (i32, i32), side: HPos, style: TextStyle) -> Drawn {
    Ok(area.draw_text(text, &style.pos(Pos::new(side, VPos::Center)), at)?)
}

/// A key to the colours of some series, in lines that end before `right`. Returns its height.
pub fn key(area: &Area, series: &[&str], right: i32) -> Drawn<u32> {
    let mut left = 20;
    let mut line = 8;
    for (name, colour) in series.iter().map(|name| fit(name, 44)).zip(SERIES) {
        let width = 36 + 7 * name.chars().count() as i32;
        if left > 20 && left + width > right {
            (left, line) = (20, line + 17);
        }
        area.draw(&Rectangle::new([(left, line - 5), (left + 12, line + 5)], colour.filled()))?;
        write(area, &name, (left + 17, line), HPos::Left, font(12, &INK))?;
        left += width;
    }
    Ok(line as u32 + 16)
}

/// A column's name as a reader would say it.
pub fn spoken(name: &str) -> String {
    match name {
        "year" => "Year".into(),
        // The functions that give this column take either scale.
        "degrees_c" => "Degrees of warming (°C)".into(),
        "temp_c" => "CONUS warming above 1986-2005 (°C)".into(),
        "above_preindustrial_c" => "Global warming above pre-industrial times (°C)".into(),
        "slr_cm" => "Sea level above 2000 (cm)".into(),
        "p05" => "5th percentile".into(),
        "p25" | "p75" | "p95" => format!("{}th percentile", &name[1..]),
        _ => fit(&name.replace('_', " "), 40),
    }
}

#[derive(Clone)]
pub struct Labels {
    title: String,
    subtitle: String,
    /// Such as "billions of 2015 dollars".
    pub unit: String,
    pub scale: f64,
}

impl Labels {
    pub fn new(title: &str, subtitle: &str, unit: &str, largest: f64) -> Self {
        let multiple = [(1e13, 1e12, "trillions"), (2e9, 1e9, "billions"), (2e6, 1e6, "millions")]
            .into_iter()
            .find(|(from, ..)| largest >= *from);
        let (scale, unit) = multiple.map_or((1.0, unit.to_owned()), |(_, scale, word)| {
            (scale, if unit.is_empty() { word.into() } else { format!("{word} of {unit}") })
        });
        Self { title: fit(title, 80), subtitle: fit(subtitle, 120), unit: fit(&unit, 60), scale }
    }

    /// A picture with this title, and a body of the given height.
    pub fn frame(&self, height: u32, body: impl FnOnce(&Area) -> Drawn) -> Drawn<String> {
        let mut svg = String::new();
        let root = SVGBackend::with_string(&mut svg, (WIDTH, HEADER + height)).into_drawing_area();
        root.fill(&WHITE)?;
        write(&root, &self.title, (20, 24), HPos::Left, font(18, &INK))?;
        write(&root, &self.subtitle, (20, 47), HPos::Left, font(12, &FAINT))?;
        body(&root.split_vertically(HEADER).1)?;
        root.present()?;
        drop(root);
        Ok(svg)
    }
}

/// From the least to the greatest of some numbers. Never empty.
pub fn span(numbers: impl Iterator<Item = f64>) -> Range<f64> {
    let (least, most) =
        numbers.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), number| (least.min(number), most.max(number)));
    if least < most { least..most } else { least - 0.5..least + 0.5 }
}

/// One font, built in, so that a picture looks the same on any machine.
struct OnlyFont;

impl FontResolver for OnlyFont {
    fn select_font(&self, _: &usvg::Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(dejavu::sans::regular(), 0))
    }
}

pub fn png(svg: &str) -> crate::Result<Vec<u8>> {
    let resolvers = usvg::Resolvers { font: &OnlyFont, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).at("cannot draw the chart")?;
    let size = tree.size().to_int_size();
    let mut pixels = resvg::tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height())
        .ok_or_else(|| Error::Data("the chart is too large".into()))?;
    resvg::render(&tree, resvg::tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
    pixels.encode_png().at("cannot draw the chart")
}
