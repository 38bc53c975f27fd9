//! The report's charts, as SVG. They hold only our own words and numbers, never a target's text.

use std::io;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::model::Model;
use super::summary::RunSummary;

const MEASURED: RGBColor = RGBColor(0, 92, 171);
const CONTRAST: RGBColor = RGBColor(204, 85, 0);
const INK: RGBColor = RGBColor(40, 40, 40);
const GRID: RGBColor = RGBColor(228, 228, 228);
const FONT: &str = "sans-serif";
const MOST_MODEL_POINTS: usize = 400;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;
type Points = Vec<(f64, f64)>;

fn svg(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> io::Result<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
        area.fill(&WHITE)
            .and_then(|()| draw(&area))
            .and_then(|()| area.present())
            .map_err(io::Error::other)?;
    }
    Ok(text)
}

/// A divisor for milliseconds, and its name.
fn unit(greatest: f64) -> (f64, &'static str) {
    if greatest >= 2000.0 { (1000.0, "seconds") } else { (1.0, "milliseconds") }
}

fn greatest<'a>(values: impl IntoIterator<Item = &'a (f64, f64)>) -> (f64, f64) {
    values.into_iter().fold((1e-3, 1e-3), |most, point| (point.0.max(most.0), point.1.max(most.1)))
}

fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    names: [&str; 2],
    most: (f64, f64),
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 27).into_font().color(&INK))
        .margin(18)
        .x_label_area_size(56)
        .y_label_area_size(78)
        .build_cartesian_2d(0.0..most.0 * 1.04, 0.0..most.1 * 1.1)?;
    let plain = |value: &f64| ((value * 1e6).round() / 1e6).to_string();
    chart
        .configure_mesh()
        .x_desc(names[0])
        .y_desc(names[1])
        .x_labels(8)
        .y_labels(7)
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 20).into_font().color(&INK))
        .draw()?;
    Ok(chart)
}

/// The second of two lines is dashed, so that colour is not all that tells them apart.
fn line<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>, name: &str, points: Points, dashed: bool) -> Drawn {
    let style = if dashed { CONTRAST } else { MEASURED }.stroke_width(3);
    let series = if dashed {
        chart.draw_series(DashedLineSeries::new(points, 9, 6, style))?
    } else {
        chart.draw_series(LineSeries::new(points, style))?
    };
    series.label(name).legend(move |(x, y)| {
        let gap = if dashed { 3 } else { 0 };
        let stroke = |from, to| PathElement::new([(from, 0), (to, 0)], style);
        EmptyElement::at((x, y)) + stroke(0, 11 - gap) + stroke(11 + gap, 22)
    });
    Ok(())
}

fn legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>) -> Drawn {
    let font = (FONT, 20).into_font().color(&INK);
    let mut labels = chart.configure_series_labels();
    labels
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(font)
        .background_style(WHITE.mix(0.85))
        .draw()
}

fn panel(
    area: &Area,
    title: &str,
    unit: &str,
    measured: Points,
    predicted: Points,
    knee: f64,
) -> Drawn {
    let most = greatest(measured.iter().chain(&predicted));
    let mut chart = axes(area, title, ["users", unit], most)?;
    if knee <= most.0 {
        chart.draw_series(DashedLineSeries::new(
            [(knee, 0.0), (knee, most.1 * 1.1)],
            3,
            5,
            INK.stroke_width(1),
        ))?;
        let label =
            Text::new(format!("knee: {knee:.0}"), (7, -24), (FONT, 20).into_font().color(&INK));
        chart.draw_series([EmptyElement::at((knee, 0.0)) + label])?;
    }
    line(&mut chart, "Scherr's model", predicted, true)?;
    let dots = chart
        .draw_series(measured.into_iter().map(|point| Circle::new(point, 6, MEASURED.filled())))?;
    dots.label("measured").legend(|(x, y)| Circle::new((x + 11, y), 6, MEASURED.filled()));
    legend(&mut chart)
}

/// Response time and throughput against users, beside the model.
pub(super) fn sweep(runs: &[RunSummary], model: Model) -> io::Result<String> {
    let most_users = runs.iter().map(|run| run.users as usize).max().unwrap_or(1);
    let curve =
        (1..).zip(model.curve()).take(most_users).step_by(most_users.div_ceil(MOST_MODEL_POINTS));
    let curve: Vec<(u32, (f64, f64))> = curve.collect();
    let timed = || runs.iter().filter(|run| run.interactions > 0);
    let (divisor, unit) = unit(timed().map(|run| run.response_ms.mean).fold(0.0, f64::max));
    svg((1200, 520), |area| {
        let (left, right) = area.split_horizontally(600);
        let measured =
            timed().map(|run| (run.users.into(), run.response_ms.mean / divisor)).collect();
        let predicted = curve
            .iter()
            .map(|&(users, (response, _))| (users.into(), response / divisor))
            .collect();
        panel(&left, "Mean response time", unit, measured, predicted, model.knee_users)?;
        let measured = timed().map(|run| (run.users.into(), run.per_second)).collect();
        let predicted = curve.iter().map(|&(users, (_, rate))| (users.into(), rate)).collect();
        panel(&right, "Throughput", "interactions a second", measured, predicted, model.knee_users)
    })
}

pub(super) fn timeline(run: &RunSummary) -> io::Result<String> {
    let (divisor, unit) = unit(run.timeline.iter().map(|moment| moment.p90).fold(0.0, f64::max));
    let (period, periods) = match run.timeline.last().map_or(0.0, |moment| moment.seconds) {
        ..300.0 => (1.0, "seconds into the run"),
        ..18_000.0 => (60.0, "minutes into the run"),
        _ => (3600.0, "hours into the run"),
    };
    let medians: Points =
        run.timeline.iter().map(|moment| (moment.seconds / period, moment.p50 / divisor)).collect();
    let tails: Points =
        run.timeline.iter().map(|moment| (moment.seconds / period, moment.p90 / divisor)).collect();
    svg((1200, 380), |area| {
        let (right, top) = greatest(&tails);
        let mut chart =
            axes(area, "Response time over the run", [periods, unit], (right, top * 1.25))?;
        // A short run may have a single moment, which makes no line.
        chart.draw_series(medians.iter().map(|&point| Circle::new(point, 3, MEASURED.filled())))?;
        line(&mut chart, "90th percentile", tails, true)?;
        line(&mut chart, "median", medians, false)?;
        legend(&mut chart)
    })
}
