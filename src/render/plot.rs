//! SVG pictures: curves of ψ, and the roots and poles in the complex plane.

use std::ops::Range;

use miette::Diagnostic;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use thiserror::Error;

use super::{Heading, Table, label};
use crate::algebra::Expr;
use crate::error::{ErrorKind, Fault, Result, require};
use crate::number::Accuracy;
use crate::ruin::{ListedForm, ListedNumber};

/// Okabe and Ito's palette, which stays distinct under colour blindness.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const FONT: &str = "sans-serif";
/// The backend rounds to whole units, which makes lines wobble. So a pixel is this many units.
const PIXEL: i32 = 4;
const SIZE: (u32, u32) = (760, 480);
/// With more curves than this the legend names only some, and the colours run from blue to red.
const NAMED_CURVES: usize = PALETTE.len();

#[derive(Debug, Error, Diagnostic)]
pub enum PlotError {
    #[error("there is nothing to draw")]
    #[diagnostic(help(
        "give a range of at least two values for `--u`, `--horizon` or the `--sweep` of a query, as in `--u 0:10:0.1`"
    ))]
    Empty,
    #[error("the picture could not be drawn: {0}")]
    Backend(String),
}

impl Fault for PlotError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

struct Axes<'a> {
    title: String,
    names: [&'a str; 2],
    ranges: [Range<f64>; 2],
    /// Whether the vertical coordinate is a common logarithm.
    logarithmic: bool,
    legend: Option<SeriesLabelPosition>,
}

fn tick(value: &f64) -> String {
    let short: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if short == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&short.abs()) {
        short.to_string()
    } else {
        format!("{short:e}")
    }
}

/// The range of the values with a margin, which is a share of its length.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    let length =
        if high - low > 1e-12 * high.abs().max(1e-280) { (high - low) * margin } else { high.abs().max(1.0) / 2.0 };
    low - length..high + length
}

fn picture(axes: Axes, draw: impl for<'a, 'b> FnOnce(&mut Chart<'a, 'b>) -> Drawn) -> Result<String> {
    require(axes.ranges.iter().all(|range| (range.end - range.start).is_normal()), PlotError::Empty)?;
    let mut svg = String::new();
    let paint = |svg: &mut String| -> Drawn {
        let area = SVGBackend::with_string(svg, (SIZE.0 * PIXEL as u32, SIZE.1 * PIXEL as u32)).into_drawing_area();
        area.fill(&WHITE)?;
        let [horizontal, vertical] = axes.ranges;
        let mut builder = ChartBuilder::on(&area);
        let mut chart = builder
            .caption(&axes.title, (FONT, 19 * PIXEL))
            .margin(16 * PIXEL)
            .margin_right(28 * PIXEL)
            .x_label_area_size(46 * PIXEL)
            .y_label_area_size(80 * PIXEL)
            .build_cartesian_2d(horizontal, vertical)?;
        let power = |exponent: &f64| {
            if (exponent - exponent.round()).abs() < 1e-6 {
                format!("1e{}", exponent.round() + 0.0)
            } else {
                String::new()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(axes.names[0])
            .y_desc(axes.names[1])
            .label_style((FONT, 15 * PIXEL))
            .axis_desc_style((FONT, 18 * PIXEL))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1).stroke_width(PIXEL as u32))
            .axis_style(BLACK.stroke_width(PIXEL as u32))
            .set_all_tick_mark_size(5 * PIXEL);
        mesh.x_label_formatter(&tick).y_label_formatter(if axes.logarithmic { &power } else { &tick }).draw()?;
        draw(&mut chart)?;
        if let Some(position) = axes.legend {
            chart
                .configure_series_labels()
                .position(position)
                .label_font((FONT, 16 * PIXEL))
                .background_style(WHITE.mix(0.9))
                .border_style(BLACK.mix(0.3).stroke_width(PIXEL as u32))
                .margin(10 * PIXEL)
                .legend_area_size(30 * PIXEL)
                .draw()?;
        }
        area.present()
    };
    paint(&mut svg).map_err(|error| PlotError::Backend(error.to_string()))?;
    let size = |scale: u32| format!("width=\"{}\" height=\"{}\"", SIZE.0 * scale, SIZE.1 * scale);
    Ok(svg.replacen(&size(PIXEL as u32), &size(1), 1))
}

/// The values of a table against the capital, or against the horizon if that has more values. Those of a query run
/// over the swept name.
pub fn curves(table: &Table, logarithmic: bool) -> Result<String> {
    let distinct = |of: fn(&super::Row) -> Option<&Expr>| {
        table.rows.iter().map(of).collect::<std::collections::HashSet<_>>().len()
    };
    let (capitals, horizons) = (distinct(|row| row.capital.as_ref()), distinct(|row| row.horizon.as_ref()));
    let over_time = horizons > capitals;
    let mut curves: Vec<(String, Vec<(f64, f64)>)> = vec![];
    for row in &table.rows {
        let (x, other) = match &row.capital {
            None => (&row.swept, None),
            Some(capital) if over_time => (&row.horizon, (capitals > 1).then(|| format!("u = {}", label(capital)))),
            Some(_) => {
                let horizon = || format!("T = {}", row.horizon.as_ref().map_or_else(|| "∞".into(), label));
                (&row.capital, (horizons > 1).then(horizon))
            }
        };
        let x = x.as_ref().map_or(f64::NAN, Expr::approximate);
        let swept = table.swept.as_ref().zip(row.swept.as_ref()).filter(|_| row.capital.is_some());
        let swept = swept.map(|(name, value)| format!("{name} = {}", label(value)));
        let name = swept.into_iter().chain(other).collect::<Vec<_>>().join(", ");
        let place = curves.iter().rposition(|curve| curve.0 == name).unwrap_or(curves.len());
        curves.resize(curves.len().max(place + 1), (name, vec![]));
        curves[place].1.extend(
            Some((x, if logarithmic { row.cell.log10() } else { row.cell.to_f64() }))
                .filter(|(x, y)| x.is_finite() && y.is_finite()),
        );
    }
    curves.iter_mut().for_each(|(_, points)| points.sort_by(|(a, _), (b, _)| a.total_cmp(b)));
    require(curves.iter().any(|(_, points)| points.len() > 1), PlotError::Empty)?;
    let points = || curves.iter().flat_map(|(_, points)| points);
    let is_query = matches!(table.subject, Heading::Query(_));
    let heights = extent(points().map(|(_, height)| *height).chain((!logarithmic && !is_query).then_some(0.0)), 0.04);
    let accuracy = table.rows.iter().map(|row| row.cell.accuracy()).fold(Accuracy::Certified, Accuracy::max);
    let fixed = if over_time {
        table.rows[0].capital.as_ref().filter(|_| capitals == 1).map(|capital| format!(" from u = {}", label(capital)))
    } else {
        table.rows[0].horizon.as_ref().filter(|_| horizons == 1).map(|horizon| format!(" at T = {}", label(horizon)))
    };
    let across = if over_time { "horizon T" } else { "initial capital u" };
    let axes = Axes {
        title: format!("{}{} ({accuracy})", table.subject.text(), fixed.unwrap_or_default()),
        names: [table.swept.as_deref().filter(|_| is_query).unwrap_or(across), table.subject.text()],
        ranges: [
            extent(points().map(|point| point.0), 0.0),
            if logarithmic {
                heights.start.floor()..heights.end.ceil().min(heights.end.max(0.0))
            } else if is_query {
                heights
            } else {
                0.0..heights.end
            },
        ],
        logarithmic,
        legend: (curves.len() > 1).then_some(if over_time {
            SeriesLabelPosition::LowerRight
        } else {
            SeriesLabelPosition::UpperRight
        }),
    };
    picture(axes, |chart| {
        for (index, (name, points)) in curves.iter().enumerate() {
            let share = (255 * index / curves.len()) as u8;
            let colour = if curves.len() <= NAMED_CURVES { PALETTE[index] } else { RGBColor(share, 80, 255 - share) };
            let series =
                chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2 * PIXEL as u32)))?;
            if index % curves.len().div_ceil(2 * NAMED_CURVES) == 0 {
                series.label(name).legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20 * PIXEL, y)], colour.stroke_width(2 * PIXEL as u32))
                });
            }
        }
        Ok(())
    })
}

/// A root or a pole in the plane.
struct Mark {
    re: f64,
    im: f64,
    order: usize,
}

impl Mark {
    /// That of a site, and of its conjugate if it is paired.
    fn of(site: &ListedNumber) -> impl Iterator<Item = Mark> {
        let [re, im] = site.parts.each_ref().map(|part| part.to_f64());
        [im, -im].map(|im| Mark { re, im, order: site.order }).into_iter().take(1 + usize::from(site.paired))
    }
}

/// The roots and the poles in the right half-plane.
pub fn spectrum(listing: &ListedForm) -> Result<String> {
    let places = |sites: &[ListedNumber]| sites.iter().flat_map(Mark::of).collect::<Vec<_>>();
    let (roots, poles) = (places(&listing.roots), places(&listing.poles));
    let horizontal = extent(roots.iter().chain(&poles).map(|point| point.re).chain([0.0]), 0.08);
    let reach = roots
        .iter()
        .chain(&poles)
        .map(|point| point.im * 1.25)
        .fold((horizontal.end - horizontal.start) * 0.28, f64::max);
    let title = "Roots and poles of the Lundberg function".into();
    let axes = Axes {
        title,
        names: ["real part", "imaginary part"],
        ranges: [horizontal, -reach..reach],
        logarithmic: false,
        legend: Some(SeriesLabelPosition::UpperLeft),
    };
    picture(axes, |chart| {
        let (disc, cross) = (
            |at| Circle::new(at, 4 * PIXEL, PALETTE[0].filled()),
            |at| Cross::new(at, 5 * PIXEL, PALETTE[1].stroke_width(2 * PIXEL as u32)),
        );
        chart
            .draw_series(roots.iter().map(|root| disc((root.re, root.im))))?
            .label("root")
            .legend(|(x, y)| Circle::new((x + 10 * PIXEL, y), 4 * PIXEL, PALETTE[0].filled()));
        chart
            .draw_series(poles.iter().map(|pole| cross((pole.re, pole.im))))?
            .label("pole")
            .legend(|(x, y)| Cross::new((x + 10 * PIXEL, y), 5 * PIXEL, PALETTE[1].stroke_width(2 * PIXEL as u32)));
        let repeated = roots.iter().chain(&poles).filter(|point| point.order > 1);
        chart.draw_series(repeated.map(|point| {
            EmptyElement::at((point.re, point.im))
                + Text::new(format!("×{}", point.order), (7 * PIXEL, -18 * PIXEL), (FONT, 15 * PIXEL))
        }))?;
        Ok(())
    })
}
