//! A still plot, as inline SVG that takes its colours from the report's style sheet.

use std::io::{self, Write};

use super::words::compact;
use crate::formats::escaped;

const SIZE: (f64, f64) = (440.0, 240.0);
/// The plotted area's left and right, and its bottom and top.
const AREA: [(f64, f64); 2] = [(54.0, 424.0), (198.0, 10.0)];
const TICKS: f64 = 6.0;
const COLOURS: usize = 8;

pub type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dashes,
    Dots,
    LargeDots,
    /// Upright from zero, each so wide.
    Bars(f64),
}

pub struct Series {
    pub mark: Mark,
    /// `None` for grey.
    pub colour: Option<usize>,
    /// Empty to stay out of the legend.
    pub name: String,
    pub points: Vec<Point>,
}

#[derive(Default)]
pub struct Plot {
    pub title: &'static str,
    pub caption: String,
    /// Of x and of y.
    pub axes: [String; 2],
    pub series: Vec<Series>,
    /// Points that the axes reach as well.
    pub spanned: Vec<Point>,
    /// One that would cover an earlier one is left out.
    pub labels: Vec<(Point, String)>,
    /// Whether x numbers things, and so has only whole ticks.
    pub is_numbered: bool,
}

struct Axis {
    range: (f64, f64),
    pixels: (f64, f64),
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), one| (low.min(one), high.max(one)));
        let margin = if high > low { 0.03 * (high - low) } else { 1.0 };
        Self { range: (if low == 0.0 { low } else { low - margin }, high + margin), pixels }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value - self.range.0) / (self.range.1 - self.range.0);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    /// At round values, no closer than `least_step`.
    fn ticks(&self, least_step: f64) -> impl Iterator<Item = f64> {
        let rough = ((self.range.1 - self.range.0) / TICKS).max(least_step);
        let power = libm::exp10(libm::log10(rough).floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|times| times * power >= rough).unwrap_or(10.0);
        let (first, high) = ((self.range.0 / step).ceil(), self.range.1);
        (0..=TICKS as u8).map(move |tick| (first + f64::from(tick)) * step).take_while(move |&at| at <= high)
    }
}

impl Series {
    fn drawn(&self) -> impl Iterator<Item = Point> + Clone {
        self.points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite())
    }

    fn extent(&self) -> impl Iterator<Item = Point> + Clone {
        self.drawn().flat_map(|(x, y)| match self.mark {
            Mark::Bars(width) => [(x - 0.5 * width, 0.0), (x + 0.5 * width, y)],
            _ => [(x, y); 2],
        })
    }

    fn class(&self) -> String {
        self.colour.map_or("grey".into(), |colour| format!("c{}", colour % COLOURS))
    }

    fn write(&self, out: &mut dyn Write, [across, up]: &[Axis; 2]) -> io::Result<()> {
        let kind = match self.mark {
            Mark::Line => "line",
            Mark::Dashes => "line dashes",
            Mark::Dots => "dots",
            Mark::LargeDots => "dots large",
            Mark::Bars(_) => "bars",
        };
        write!(out, r#"<path class="{kind} {}" d=""#, self.class())?;
        for (nth, (x, y)) in self.drawn().enumerate() {
            let (at, height) = (across.place(x), up.place(y));
            match self.mark {
                Mark::Line | Mark::Dashes => {
                    write!(out, "{}{at:.1} {height:.1}", if nth == 0 { 'M' } else { 'L' })
                }
                Mark::Dots | Mark::LargeDots => write!(out, "M{at:.1} {height:.1}h0"),
                Mark::Bars(width) => {
                    let (half, base) = (across.place(x + 0.5 * width) - at, up.place(0.0));
                    write!(out, "M{:.1} {base:.1}V{height:.1}H{:.1}V{base:.1}z", at - half, at + half)
                }
            }?;
        }
        writeln!(out, r#""/>"#)
    }
}

impl Plot {
    /// Writes nothing if it has no points.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let points = self.series.iter().flat_map(Series::extent);
        if points.clone().next().is_none() {
            return Ok(());
        }
        let points = points.chain(self.spanned.iter().copied());
        let axes = [
            Axis::new(points.clone().map(|point| point.0), AREA[0]),
            Axis::new(points.map(|point| point.1), AREA[1]),
        ];
        let (title, (width, height)) = (self.title, SIZE);
        writeln!(out, r#"<figure aria-label="{title}"><h3>{title}</h3><ul class="legend">"#)?;
        for series in self.series.iter().filter(|series| !series.name.is_empty() && !series.points.is_empty())
        {
            writeln!(out, r#"<li><i class="{}"></i>{}</li>"#, series.class(), escaped(&series.name))?;
        }
        writeln!(out, r#"</ul><svg viewBox="0 0 {width} {height}" role="img" aria-label="{title}">"#)?;
        self.write_axes(out, &axes)?;
        self.series.iter().try_for_each(|series| series.write(out, &axes))?;
        let mut taken: Vec<(Point, f64)> = Vec::new();
        for ((x, y), label) in &self.labels {
            let (place, reach) =
                ((axes[0].place(*x), axes[1].place(*y) - 9.0), 3.5 * label.chars().count() as f64);
            let covers = |(other, its_reach): &(Point, f64)| {
                (other.0 - place.0).abs() < reach + its_reach && (other.1 - place.1).abs() < 12.0
            };
            if !taken.iter().any(covers) {
                taken.push((place, reach));
                text(out, place, "", label)?;
            }
        }
        writeln!(out, "</svg><figcaption>{}</figcaption></figure>", escaped(&self.caption))
    }

    fn write_axes(&self, out: &mut dyn Write, [across, up]: &[Axis; 2]) -> io::Result<()> {
        let [(left, right), (bottom, top)] = AREA;
        for tick in across.ticks(if self.is_numbered { 1.0 } else { 0.0 }) {
            text(out, (across.place(tick), bottom + 15.0), "", &compact(tick))?;
        }
        for tick in up.ticks(0.0) {
            writeln!(out, r#"<path class="grid" d="M{left} {:.1}H{right}"/>"#, up.place(tick))?;
            text(out, (left - 6.0, up.place(tick) + 4.0), r#" class="end""#, &compact(tick))?;
        }
        writeln!(out, r#"<path class="axis" d="M{left} {top}V{bottom}H{right}"/>"#)?;
        text(out, (0.5 * (left + right), SIZE.1 - 6.0), "", &self.axes[0])?;
        text(out, (-0.5 * (top + bottom), 12.0), r#" transform="rotate(-90)""#, &self.axes[1])
    }
}

fn text(out: &mut dyn Write, (x, y): Point, attributes: &str, words: &str) -> io::Result<()> {
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{}</text>"#, escaped(words))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(points: Vec<Point>) -> String {
        let (mut out, name) = (Vec::new(), "<b>".into());
        let series = vec![Series { mark: Mark::Bars(1.0), colour: None, name, points }];
        Plot { series, ..Plot::default() }.write(&mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn ticks_are_round_and_within_the_range() {
        let ticks =
            |ends: [f64; 2], least| Axis::new(ends.into_iter(), (0.0, 1.0)).ticks(least).collect::<Vec<_>>();
        assert_eq!(ticks([-7.0, 18.0], 0.0), [-5.0, 0.0, 5.0, 10.0, 15.0]);
        assert_eq!(ticks([0.6, 2.4], 1.0), [1.0, 2.0]);
    }

    #[test]
    fn odd_values_and_names_do_no_harm() {
        assert_eq!(written(vec![(f64::NAN, 1.0)]), "");
        let flat = written(vec![(1.0, 0.0), (2.0, f64::INFINITY)]);
        assert!(flat.contains("&lt;b&gt;") && !flat.contains("NaN") && !flat.contains("inf"), "{flat}");
    }
}
