//! A sweep's points, laid out as lines or as a heat map.

use std::collections::HashMap;

use super::views::{View, is_numeric, moved};
use crate::report::draw::{
    self, Chart, HeatMap, LineChart, Look, Panel, Scale, Series, Spacing, Style,
};
use crate::report::labels::{self, STRATEGY, VARIANT};
use crate::report::measure::Measure;
use crate::report::sample::Sample;
use crate::report::series;
use crate::scenario::{self, Axis, AxisValue, Figures};
use crate::sweep::{Point, Results};

/// Charts that differ only in the values at which they hold further axes.
pub(super) struct Family<'a> {
    pub name: String,
    pub view: View,
    /// A panel for each. A heat map shows the first.
    pub measures: Vec<Measure<'a>>,
    /// The entry of `[[charts]]` that asks for them, if one does.
    pub declared: Option<&'a scenario::Chart>,
}

impl<'a> Family<'a> {
    /// What the scenario says about one thing, if anything.
    fn wish<T>(&self, part: impl FnOnce(&'a scenario::Chart) -> Option<T>) -> Option<T> {
        self.declared.and_then(part)
    }

    /// A share is shown on its whole range, evenly, unless the scenario says otherwise.
    fn spacing(&self, measure: &Measure) -> Option<Spacing> {
        let even = measure.ceiling().map(|_| Spacing::Linear);
        self.wish(|chart| chart.y_scale).or(even)
    }
}

/// A sweep's points, by their values on its axes.
pub(super) struct Grid<'a> {
    pub results: &'a Results,
    pub figures: &'a Figures,
    /// Those of the sweep. If all points have one strategy, that is a further axis of one value.
    pub axes: Vec<Axis>,
    points: HashMap<&'a [usize], &'a Point>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(results: &'a Results, figures: &'a Figures) -> Self {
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
            figures,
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
        let case = held().filter(|held| varies(held) || held.0.key == STRATEGY);
        let case = labels::case(self.figures, case);
        let slugs = held()
            .filter(varies)
            .map(|(axis, value)| labels::slug(&labels::text(axis, value)));
        let suffix: String = slugs
            .flat_map(|slug| format!("-{slug}").chars().collect::<Vec<_>>())
            .take(100)
            .collect();
        let look = Look {
            columns: family
                .wish(|chart| chart.columns)
                .unwrap_or(self.figures.columns),
            ..Look::of(self.figures)
        };
        let heading = family.wish(|chart| chart.title.clone()).unwrap_or_default();

        let mut sample = Sample::default();
        let (svg, shown, names, note) = match family.view {
            View::Lines { x, series } => {
                let chart = self.lines(family, slice, x, series, heading, &mut sample);
                let mut note = sample.note(&family.measures[0], true);
                if chart.is_shifted() {
                    note += " Series are shifted slightly sideways, so that all show.";
                }
                (
                    chart.svg(look),
                    &family.measures[..],
                    vec![self.x_name(family, x)],
                    note,
                )
            }
            View::Heat { x, y } => {
                let chart = self.heat(family, slice, [x, y], heading, &mut sample);
                let names = vec![
                    self.x_name(family, x),
                    labels::name(self.figures, &self.axes[y]),
                ];
                let note = sample.note(&family.measures[0], false);
                (chart.svg(look), &family.measures[..1], names, note)
            }
        };
        let subject = family
            .wish(|chart| chart.caption.clone())
            .unwrap_or_else(|| {
                let measures = labels::listed(shown.iter().map(|measure| &measure.label));
                format!("The effect of {} on {measures}", labels::listed(names))
            });
        let sentences = [&subject, &case, &note].map(|text| text.trim());
        let sentences = sentences
            .iter()
            .filter(|text| !text.is_empty())
            .map(|text| {
                let stop = if text.ends_with(['.', '?', '!']) {
                    ""
                } else {
                    "."
                };
                format!("{text}{stop}")
            });
        Chart {
            name: family.name.clone() + &suffix,
            caption: sentences.collect::<Vec<_>>().join(" "),
            columns: look.columns,
            svg,
        }
    }

    fn x_name(&self, family: &Family, x: usize) -> String {
        let wished = family.wish(|chart| chart.x_label.clone());
        wished.unwrap_or_else(|| labels::name(self.figures, &self.axes[x]))
    }

    /// The look of the series that `point` has its value of `axis` in.
    fn style(&self, axis: usize, point: &[usize]) -> Style {
        match self.axes[axis].key.as_str() {
            STRATEGY => series::of_strategy(self.results, &self.point(point).strategy),
            VARIANT => series::style(self.results, self.point(point)),
            _ => series::of_value(point[axis]),
        }
    }

    fn lines(
        &self,
        family: &Family,
        slice: &[usize],
        x: usize,
        series: Option<usize>,
        heading: String,
        sample: &mut Sample,
    ) -> LineChart {
        let axis = &self.axes[x];
        let places = places(axis);
        let scale = if is_numeric(axis) {
            let numbers: Vec<f64> = places.iter().map(|place| place.0).collect();
            Scale::swept(
                &numbers,
                family
                    .wish(|chart| chart.x_scale)
                    .unwrap_or_else(|| Spacing::of_swept(&numbers)),
            )
        } else {
            Scale::categories(
                (0..places.len()).map(|value| labels::value(self.figures, axis, value)),
            )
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
                    let start = moved(slice, series, value);
                    let style = self.style(series, &start);
                    legend.push((labels::value(self.figures, axis, value), style));
                    lines.push((style, along(&start)));
                }
            }
            // Each point has the look of its strategy or variant, which may be what runs along x.
            None if axis.is_series() => {
                let points = places.iter().zip(along(slice));
                lines.extend(points.map(|(&(_, value), point)| {
                    (self.style(x, &moved(slice, x, value)), vec![point])
                }));
            }
            None => lines.push((series::style(self.results, self.point(slice)), along(slice))),
        }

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
                rule: None,
                series: series.collect(),
            }
        });
        LineChart {
            heading,
            legend_title: series
                .map(|axis| &self.axes[axis])
                .filter(|axis| !axis.is_series())
                .map(|axis| labels::name(self.figures, axis)),
            legend,
            x: draw::Axis {
                name: labels::titled(&self.x_name(family, x), axis),
                scale,
            },
            panels: panels.collect(),
        }
    }

    fn heat(
        &self,
        family: &Family,
        slice: &[usize],
        [x, y]: [usize; 2],
        heading: String,
        sample: &mut Sample,
    ) -> HeatMap {
        let measure = &family.measures[0];
        let [columns, rows] = [x, y].map(|axis| places(&self.axes[axis]));
        let axis = |name: String, places: &[(f64, usize)]| draw::Axis {
            name,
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
        let cells = rows.iter().map(|&(_, row)| {
            let points = columns
                .iter()
                .map(|&(_, column)| self.point(&moved(&moved(slice, y, row), x, column)));
            points.map(|point| sample.mark(measure, point)).collect()
        });
        HeatMap {
            heading,
            x: axis(
                labels::titled(&self.x_name(family, x), &self.axes[x]),
                &columns,
            ),
            y: axis(labels::title(self.figures, &self.axes[y]), &rows),
            colour: draw::Axis {
                name: measure.title(),
                scale: Scale::covering(&means, spacing),
            },
            rows: cells.collect(),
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
