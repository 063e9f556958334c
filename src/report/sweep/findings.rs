//! A sweep in words and tables.

use crate::files::Table;
use crate::report::html::{Finding, Headline};
use crate::report::labels;
use crate::report::measure::{Measure, WRONG_RUNS};
use crate::report::metrics::{LATE_SHARE, metric};
use crate::report::number::{MISSING, counted, quantity, whole};
use crate::sweep::{Point, Results, WRONG_SHARE};

pub(super) const MISREPAIRED: &str = "misrepaired_items";

/// The measures in the tables.
const COLUMNS: [&str; 8] = [
    "detection_latency_s",
    "assessment_time_s",
    "recovery_time_s",
    "peak_blocked_items",
    "blocked_item_seconds",
    "wrong_items",
    MISREPAIRED,
    WRONG_SHARE,
];

/// Under an IDS that makes no mistakes, the misrepaired items are the wrong ones.
pub(super) fn ids_errs(results: &Results) -> bool {
    Group::all(results)
        .iter()
        .any(|group| group.misled_runs() > 0)
}

fn columns(results: &Results) -> Vec<Measure<'_>> {
    let mut names = COLUMNS.to_vec();
    names.retain(|&name| name != MISREPAIRED || ids_errs(results));
    Measure::all(results, &names)
}

/// The points of one strategy.
struct Group<'a> {
    results: &'a Results,
    strategy: &'a str,
    points: Vec<&'a Point>,
}

impl<'a> Group<'a> {
    /// In the order in which the strategies first appear.
    fn all(results: &'a Results) -> Vec<Self> {
        let mut groups = indexmap::IndexMap::<&str, Vec<&Point>>::new();
        for point in results.points.iter().filter(|point| !point.runs.is_empty()) {
            groups.entry(&point.strategy).or_default().push(point);
        }
        groups
            .into_iter()
            .map(|(strategy, points)| Self {
                results,
                strategy,
                points,
            })
            .collect()
    }

    fn runs(&self) -> u64 {
        self.points
            .iter()
            .map(|point| point.runs.len() as u64)
            .sum()
    }

    /// The runs in which any of these columns is above zero.
    fn runs_with(&self, names: &[&str]) -> u64 {
        let columns: Vec<usize> = names
            .iter()
            .filter_map(|name| self.results.column(name))
            .collect();
        let runs = self.points.iter().flat_map(|point| &point.runs);
        runs.filter(|run| columns.iter().any(|&column| run.value(column) > Some(0.0)))
            .count() as u64
    }

    /// From the lowest to the highest of the points' means of a column.
    fn range(&self, name: &str) -> Option<String> {
        let column = self.results.column(name)?;
        let means = || {
            self.points
                .iter()
                .filter_map(|point| point.estimate(column).mean)
        };
        let ends = [means().reduce(f64::min)?, means().reduce(f64::max)?];
        let [low, high] = ends.map(|mean| quantity(mean, &self.results.columns[column].unit));
        Some(match (low.split_once(' '), high.split_once(' ')) {
            _ if low == high => low,
            (Some((number, unit)), Some((_, same))) if unit == same => {
                format!("{number} to {high}")
            }
            _ => format!("{low} to {high}"),
        })
    }

    fn headlines(&self) -> Vec<Headline> {
        let detail = if self.points.len() > 1 {
            "range of the points' means"
        } else {
            "mean"
        };
        let means = [
            "detection_latency_s",
            "recovery_time_s",
            "peak_blocked_items",
        ]
        .map(|name| Headline {
            label: metric(name).label.into(),
            value: self.range(name).unwrap_or(MISSING.into()),
            detail: detail.into(),
        });
        let wrong = Headline {
            label: WRONG_RUNS.into(),
            value: format!(
                "{} of {}",
                whole(self.runs_with(&["wrong_items"])),
                whole(self.runs())
            ),
            detail: "over all points".into(),
        };
        means.into_iter().chain([wrong]).collect()
    }

    fn verdict(&self) -> Finding {
        let (strategy, wrong) = (self.strategy, self.runs_with(&["wrong_items"]));
        let measure =
            Measure::named(self.results, "wrong_items").expect("every sweep has this column");
        let mean = |point: &Point| measure.at(point).mean.unwrap_or(0.0);
        let text = match self
            .points
            .iter()
            .max_by(|a, b| mean(a).total_cmp(&mean(b)))
            .filter(|_| wrong > 0)
        {
            None => format!(
                "Under {strategy}, no item was left wrong in {}.",
                counted(self.runs(), "run")
            ),
            Some(worst) => {
                let axes = self.results.axes.iter().zip(worst.values.iter().copied());
                let case = labels::case(
                    axes.filter(|(axis, _)| axis.key != labels::STRATEGY && axis.values.len() > 1),
                );
                format!(
                    "Under {strategy}, {} of {} left items wrong: {} items per run{}.",
                    whole(wrong),
                    counted(self.runs(), "run"),
                    measure.cell(measure.at(worst), worst.runs.len()),
                    if case.is_empty() {
                        case
                    } else {
                        format!(" at the worst point ({case})")
                    },
                )
            }
        };
        Finding {
            text,
            warning: wrong > 0,
        }
    }

    /// The runs in which the IDS made a mistake.
    fn misled_runs(&self) -> u64 {
        self.runs_with(&["missed_attacks", "false_alarms"])
    }

    /// Tells the strategy's faults from the IDS's, if that has any.
    fn blame(&self) -> Option<Finding> {
        let misled = self.misled_runs();
        (misled > 0).then(|| Finding {
            text: format!(
                "Under {}, the IDS missed attacks or raised false alarms in {}. Judged by what it reported, {} of all {} left items wrong.",
                self.strategy,
                counted(misled, "run"),
                whole(self.runs_with(&[MISREPAIRED])),
                whole(self.runs()),
            ),
            warning: true,
        })
    }

    fn lateness(&self) -> Option<Finding> {
        let [late, all] = ["late_alerts", "alerts"].map(|name| Measure::named(self.results, name));
        let (late, all) = (late?, all?);
        let is_late = |point: &&&Point| {
            let means = late.at(point).mean.zip(all.at(point).mean);
            means.is_some_and(|(late, all)| late > LATE_SHARE * all)
        };
        let points = self.points.iter().filter(is_late).count() as u64;
        (points > 0).then(|| Finding {
            text: format!(
                "Under {}, at {} many alerts came after the duration and met an idle city, so the times are too short.",
                self.strategy,
                counted(points, "point")
            ),
            warning: true,
        })
    }

    fn troubles(&self) -> impl Iterator<Item = Finding> {
        let troubles = [
            (
                ["backlog_alerts", "backlog_transactions"],
                "had a backlog when the duration ended",
            ),
            (
                ["unfinished_alerts", "still_blocked_items"],
                "had a recovery that never ended, which the times leave out",
            ),
        ];
        troubles.into_iter().filter_map(|(columns, trouble)| {
            let runs = Some(self.runs_with(&columns)).filter(|&runs| runs > 0)?;
            Some(Finding {
                text: format!(
                    "Under {}, {} {trouble}.",
                    self.strategy,
                    counted(runs, "run")
                ),
                warning: true,
            })
        })
    }
}

pub(super) fn overview(results: &Results) -> String {
    let axes: Vec<_> = results.axes.iter().map(|axis| axis.key.as_str()).collect();
    format!(
        "{} at {}{}.",
        counted(results.replications.into(), "replication"),
        counted(results.points.len() as u64, "point"),
        if axes.is_empty() {
            String::new()
        } else {
            format!(" over {}", axes.join(", "))
        },
    )
}

/// For each strategy, the same four figures.
pub(super) fn headlines(results: &Results) -> Vec<(String, Vec<Headline>)> {
    let row = |group: &Group| (format!("Strategy {}", group.strategy), group.headlines());
    Group::all(results).iter().map(row).collect()
}

pub(super) fn findings(results: &Results) -> Vec<Finding> {
    let groups = Group::all(results);
    groups
        .iter()
        .flat_map(|group| [Some(group.verdict()), group.blame()])
        .flatten()
        .chain(groups.iter().flat_map(Group::troubles))
        .chain(groups.iter().filter_map(Group::lateness))
        .collect()
}

/// A row for each point.
pub(super) fn summary(results: &Results) -> Table {
    let measures = columns(results);
    let rows = results.points.iter().map(|point| {
        let cells = measures
            .iter()
            .map(|measure| measure.cell(measure.at(point), point.runs.len()));
        values(results, point)
            .chain([point.runs.len().to_string()])
            .chain(cells)
            .collect()
    });
    Table {
        title: match &Group::all(results)[..] {
            [only] => format!("Summary for strategy {}", only.strategy),
            _ => "Summary".into(),
        },
        note: "Means over n runs ± half the 95% Student-t interval; the share of runs that ended \
             wrong has its 95% Wilson interval. A dash stands for a time that never occurred."
            .into(),
        words: results.axes.len(),
        head: head(results, &["n"], &measures),
        rows: rows.collect(),
    }
}

/// A row for each pair of strategies at each combination of the other axes.
pub(super) fn differences(results: &Results) -> Option<Table> {
    let mut measures = columns(results);
    measures.retain(|measure| measure.column().is_some());
    let comparisons = results.comparisons();
    let rows = comparisons.iter().map(|pair| {
        let estimates = measures
            .iter()
            .filter_map(|measure| Some(measure.scaled(pair.difference(measure.column()?))));
        let estimates: Vec<_> = estimates.collect();
        let pairs = estimates
            .iter()
            .map(|estimate| estimate.n)
            .max()
            .unwrap_or(0);
        let cells = measures
            .iter()
            .zip(estimates)
            .map(|(measure, estimate)| measure.cell(estimate, pairs));
        values(results, pair.point)
            .chain([pair.baseline.strategy.clone(), pairs.to_string()])
            .chain(cells)
            .collect()
    });
    (!comparisons.is_empty()).then(|| Table {
        title: "Paired differences".into(),
        note: "The strategy minus the baseline, over n pairs of runs with the same workload and \
               attacks: means ± half the 95% Student-t interval."
            .into(),
        words: results.axes.len() + 1,
        head: head(results, &["Baseline", "n"], &measures),
        rows: rows.collect(),
    })
}

fn head(results: &Results, between: &[&str], measures: &[Measure]) -> Vec<String> {
    let axes = results.axes.iter().map(labels::name);
    axes.chain(between.iter().map(|&name| name.into()))
        .chain(measures.iter().map(Measure::title))
        .collect()
}

fn values(results: &Results, point: &Point) -> impl Iterator<Item = String> {
    results
        .axes
        .iter()
        .zip(&point.values)
        .map(|(axis, &value)| labels::value(axis, value))
}
