//! A sweep's points, laid out as lines or as a heat map.

use std::collections::HashMap;

use super::sample::Sample;
use super::views::{View, is_numeric, moved};
use crate::recovery::Builtin;
use crate::report::draw::{self, Chart, HeatMap, LineChart, Panel, Scale, Series, Spacing, Style};
use crate::report::labels::{self, STRATEGY};
use crate::report::measure::Measure;
use crate::scenario::{Axis, AxisValue};
use crate::sweep::{Point, Results};

/// Charts that differ only in the values at which they hold further axes.
pub(super) struct Family<'a> {
    pub name: String,
    pub view: View,
    /// A panel for each. A heat map shows the first.
    pub measures: Vec<Measure<'a>>,
    /// `None` leaves the choice to the values.
    pub x_spacing: Option<Spacing>,
    pub y_spacing: Option<Spacing>,
}

impl Family<'_> {
    /// A share is shown on its whole range, evenly, unless the scenario says otherwise.
    fn spacing(&self, measure: &Measure) -> Option<Spacing> {
        self.y_spacing
            .or(measure.ceiling().map(|_| Spacing::Linear))
    }
}

/// A sweep's points, by their values on its axes.
pub(super) struct Grid<'a> {
    pub results: &'a Results,
    /// Those of the sweep. If all points have one strategy, that is a further axis of one value.
    pub axes: Vec<Axis>,
    points: HashMap<&'a [usize], &'a Point>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(results: &'a Results) -> Self {
        let mut axes = results.axes.clone();
        let strategy = &results.points[0].strategy;
        if results.strategy_axis().is_none()
            && results
                .points
                .iter()
                .all(|point| point.strategy == *strategy)
        {
            let values = vec![AxisValue {
                text: strategy.clone(),
                number: None,
            }];
            axes.push(Axis {
                key: STRATEGY.into(),
                unit: String::new(),
                values,
            });
        }
        let points = results
            .points
            .iter()
            .map(|point| (point.values.as_slice(), point))
            .collect();
        Self {
            results,
            axes,
            points,
        }
    }

    fn point(&self, values: &[usize]) -> &'a Point {
        self.points[&values[..self.results.axes.len()]]
    }

    /// The chart of a family that holds further axes at their values in `slice`.
    pub(super) fn chart(&self, family: &Family, slice: &[usize]) -> Chart {
        let held = || {
            family
                .view
                .held(&self.axes)
                .into_iter()
                .map(|axis| (&self.axes[axis], slice[axis]))
        };
        let varies = |(axis, _): &(&Axis, usize)| axis.values.len() > 1;
        let heading = labels::case(held().filter(|held| varies(held) || held.0.key == STRATEGY));
        let suffix = held()
            .filter(varies)
            .map(|(axis, value)| format!("-{}", labels::slug(&labels::value(axis, value))));
        let (svg, shown, axes) = match family.view {
            View::Lines { x, series } => {
                let chart = self.lines(family, slice, x, series, heading.clone());
                (chart.svg(), &family.measures[..], vec![x])
            }
            View::Heat { x, y } => {
                let chart = self.heat(family, slice, x, y, heading.clone());
                (chart.svg(), &family.measures[..1], vec![x, y])
            }
        };
        let subject = format!(
            "The effect of {} on {}.",
            labels::listed(axes.iter().map(|&axis| labels::name(&self.axes[axis]))),
            labels::listed(shown.iter().map(|measure| &measure.label)),
        );
        Chart {
            name: family.name.clone()
                + &suffix
                    .collect::<String>()
                    .chars()
                    .take(100)
                    .collect::<String>(),
            caption: if heading.is_empty() {
                subject
            } else {
                format!("{subject} {heading}.")
            },
            svg,
        }
    }

    fn lines(
        &self,
        family: &Family,
        slice: &[usize],
        x: usize,
        series: Option<usize>,
        heading: String,
    ) -> LineChart {
        let axis = &self.axes[x];
        let places = places(axis);
        let scale = if is_numeric(axis) {
            let numbers: Vec<f64> = places.iter().map(|place| place.0).collect();
            Scale::swept(
                &numbers,
                family
                    .x_spacing
                    .unwrap_or_else(|| Spacing::of_swept(&numbers)),
            )
        } else {
            Scale::categories((0..places.len()).map(|value| labels::value(axis, value)))
        };
        let along = |start: &[usize]| -> Vec<(f64, &Point)> {
            places
                .iter()
                .map(|&(place, value)| (place, self.point(&moved(start, x, value))))
                .collect()
        };
        let (mut legend, mut lines) = (Vec::new(), Vec::new());
        match series {
            Some(series) => {
                let axis = &self.axes[series];
                for value in 0..axis.values.len() {
                    legend.push((labels::value(axis, value), style(axis, value)));
                    lines.push((style(axis, value), along(&moved(slice, series, value))));
                }
            }
            // Each point has the look of its strategy, which may be what runs along x.
            None if axis.key == STRATEGY => {
                lines.extend(
                    along(slice)
                        .into_iter()
                        .map(|point| (strategy_style(&point.1.strategy), vec![point])),
                );
            }
            None => lines.push((strategy_style(&self.point(slice).strategy), along(slice))),
        }

        let mut sample = Sample::default();
        let panels = family.measures.iter().map(|measure| {
            let series = lines.iter().map(|(style, points)| Series {
                style: *style,
                points: points
                    .iter()
                    .map(|&(x, point)| (x, sample.mark(measure, point)))
                    .collect(),
            });
            Panel {
                name: measure.title(),
                spacing: family.spacing(measure),
                reach: measure.ceiling(),
                series: series.collect(),
            }
        });
        let panels = panels.collect();
        let note = sample.note(&family.measures[0], true);
        LineChart {
            heading,
            legend_title: series
                .map(|axis| &self.axes[axis])
                .filter(|axis| axis.key != STRATEGY)
                .map(labels::name),
            legend,
            x: draw::Axis {
                name: labels::title(axis),
                scale,
            },
            panels,
            note,
        }
    }

    fn heat(
        &self,
        family: &Family,
        slice: &[usize],
        x: usize,
        y: usize,
        heading: String,
    ) -> HeatMap {
        let measure = &family.measures[0];
        let [columns, rows] = [x, y].map(|axis| places(&self.axes[axis]));
        let axis = |axis: usize, places: &[(f64, usize)]| draw::Axis {
            name: labels::title(&self.axes[axis]),
            scale: Scale::cells(&places.iter().map(|place| place.0).collect::<Vec<_>>()),
        };
        // The scale covers the whole sweep, so that a colour means the same in each chart.
        let mut means: Vec<f64> = self
            .results
            .points
            .iter()
            .filter_map(|point| measure.at(point).mean)
            .collect();
        means.extend(measure.ceiling());
        let spacing = family
            .spacing(measure)
            .unwrap_or_else(|| Spacing::of_measured(&means));
        let mut sample = Sample::default();
        let cells = rows.iter().map(|&(_, row)| {
            let points = columns
                .iter()
                .map(|&(_, column)| self.point(&moved(&moved(slice, y, row), x, column)));
            points
                .map(|point| Some(sample.mark(measure, point)?.value))
                .collect()
        });
        HeatMap {
            heading,
            x: axis(x, &columns),
            y: axis(y, &rows),
            colour: draw::Axis {
                name: measure.title(),
                scale: Scale::covering(&means, spacing),
            },
            rows: cells.collect(),
            note: sample.note(measure, false),
        }
    }
}

/// Where each value of an axis lies, and its index, from left to right.
fn places(axis: &Axis) -> Vec<(f64, usize)> {
    let values = axis.values.iter().enumerate();
    let mut places: Vec<_> = values
        .map(|(index, value)| (value.number.unwrap_or(index as f64), index))
        .collect();
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    places
}

/// The first styles belong to the strategies, so the values of any other axis start after them.
fn style(axis: &Axis, value: usize) -> Style {
    if axis.key == STRATEGY {
        strategy_style(&axis.values[value].text)
    } else {
        Style::nth(Builtin::ALL.len() + value)
    }
}

fn strategy_style(name: &str) -> Style {
    let mut strategies = Builtin::ALL.iter();
    Style::nth(
        strategies
            .position(|strategy| strategy.name() == name)
            .unwrap_or(Builtin::ALL.len()),
    )
}
