//! A sweep in words and tables.

use indexmap::IndexMap;

use crate::files::Table;
use crate::report::html::Finding;
use crate::report::metrics::{LATE_SHARE, POOR_SHARE};
use crate::report::number::{counted, figure, percent, plus_minus, whole};
use crate::report::{labels, measure::Measure, series};
use crate::scenario::Figures;
use crate::sweep::{Estimate, Point, Results, WRONG_SHARE};

pub(super) const MISREPAIRED: &str = "misrepaired_items";
const GOOD_ANSWERS: &str = "good_answer_share";

/// The measures in the tables.
const COLUMNS: [&str; 9] = [
    "detection_latency_s",
    "assessment_time_s",
    "recovery_time_s",
    "peak_blocked_items",
    "blocked_item_seconds",
    GOOD_ANSWERS,
    "wrong_items",
    MISREPAIRED,
    WRONG_SHARE,
];

/// What is said of the runs in which any of some columns is above zero.
const TROUBLES: [(&[&str], &str); 5] = [
    (
        &["overloaded"],
        "ended overloaded: a backlog kept growing, so those times are lower bounds",
    ),
    (
        &["backlog_alerts", "backlog_transactions"],
        "had a backlog when the duration ended",
    ),
    (
        &["unfinished_alerts", "still_blocked_items"],
        "had a recovery that never ended, which the times leave out",
    ),
    (
        &["unconverged_alerts"],
        "had a recovery that gave up, which the times leave out",
    ),
    (
        &["attacks_delayed"],
        "held up attacks by blocking, which makes their damage look smaller",
    ),
];

/// Under an IDS that makes no mistakes, the misrepaired items are the wrong ones.
pub(super) fn ids_errs(results: &Results) -> bool {
    let groups = Group::all(&Figures::default(), results);
    groups.iter().any(|group| group.misled_runs() > 0)
}

fn columns<'a>(figures: &Figures, results: &'a Results) -> Vec<Measure<'a>> {
    let mut names = COLUMNS.to_vec();
    names.retain(|&name| match name {
        MISREPAIRED => ids_errs(results),
        GOOD_ANSWERS => {
            Measure::named(figures, results, name).is_some_and(|measure| measure.exists())
        }
        _ => true,
    });
    Measure::all(figures, results, &names)
}

/// The points of one series.
struct Group<'a> {
    results: &'a Results,
    name: String,
    points: Vec<&'a Point>,
}

impl<'a> Group<'a> {
    /// In the order in which they first appear.
    fn all(figures: &Figures, results: &'a Results) -> Vec<Self> {
        let mut groups = IndexMap::<String, Vec<&Point>>::new();
        for point in results.points.iter().filter(|point| !point.runs.is_empty()) {
            groups
                .entry(series::name(figures, results, point))
                .or_default()
                .push(point);
        }
        let group = |(name, points)| Self {
            results,
            name,
            points,
        };
        groups.into_iter().map(group).collect()
    }

    fn mean(&self, name: &str, point: &Point) -> Option<f64> {
        point.estimate(self.results.column(name)?).mean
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

    fn verdict(&self, figures: &Figures) -> Finding {
        let (name, wrong) = (&self.name, self.runs_with(&["wrong_items"]));
        let runs = counted(self.runs(), "run");
        let mean = |point| self.mean("wrong_items", point).unwrap_or(0.0);
        let worst = self
            .points
            .iter()
            .max_by(|a, b| mean(a).total_cmp(&mean(b)));
        let text = match worst
            .zip(self.results.column("wrong_items"))
            .filter(|_| wrong > 0)
        {
            None => format!("Under {name}, no item was left wrong in {runs}."),
            Some((worst, column)) => {
                let half = worst
                    .estimate(column)
                    .interval
                    .map_or(0.0, |[_, high]| high - mean(worst));
                format!(
                    "Under {name}, {} of {runs} left items wrong: {} items per run{}.",
                    whole(wrong),
                    plus_minus(mean(worst), half),
                    self.at_worst(figures, worst),
                )
            }
        };
        Finding {
            text,
            warning: wrong > 0,
        }
    }

    /// " at the worst point (Attack rate: 4/h)", unless there is only one.
    fn at_worst(&self, figures: &Figures, point: &Point) -> String {
        let axes = self.results.axes.iter().zip(point.values.iter().copied());
        let others = axes.filter(|(axis, _)| !axis.is_series() && axis.values.len() > 1);
        match labels::case(figures, others).as_str() {
            "" => String::new(),
            case => format!(" at the worst point ({case})"),
        }
    }

    /// The lowest share of good answers at any point, and the wrong answers per run there.
    fn worst_answers(&self) -> Option<(f64, f64)> {
        let answers = |point: &&Point| {
            self.mean(GOOD_ANSWERS, point)
                .zip(self.mean("wrong_answers", point))
        };
        self.points
            .iter()
            .filter_map(answers)
            .min_by(|a, b| a.0.total_cmp(&b.0))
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
                self.name,
                counted(misled, "run"),
                whole(self.runs_with(&[MISREPAIRED])),
                whole(self.runs()),
            ),
            warning: true,
        })
    }

    /// The points at which many alerts came after the duration.
    fn late_points(&self) -> u64 {
        let is_late = |point: &&&Point| {
            let means = self
                .mean("late_alerts", point)
                .zip(self.mean("alerts", point));
            means.is_some_and(|(late, all)| late > LATE_SHARE * all)
        };
        self.points.iter().filter(is_late).count() as u64
    }
}

/// A halt leaves no item wrong and gives few wrong answers, so the verdicts need this beside them.
fn answers(groups: &[Group]) -> Option<String> {
    let worst = groups
        .iter()
        .filter_map(|group| Some((&group.name, group.worst_answers()?)));
    let parts = worst.clone().map(|(name, (share, wrong))| {
        format!(
            "{} under {name} ({} wrong per run)",
            percent(share),
            figure(wrong)
        )
    });
    worst
        .clone()
        .any(|(_, (share, _))| share < POOR_SHARE)
        .then(|| {
            format!(
                "Queries answered rightly and in time, at the worst point: {}.",
                labels::and(parts)
            )
        })
}

/// "2 runs under paper and 5 runs under rollback" and then the `trouble`, if any group has a count.
fn tally(
    groups: &[Group],
    noun: &str,
    count: impl Fn(&Group) -> u64,
    trouble: &str,
) -> Option<String> {
    let counts = groups.iter().map(|group| (count(group), &group.name));
    let parts = counts.filter(|&(count, _)| count > 0);
    let parts =
        labels::and(parts.map(|(count, name)| format!("{} under {name}", counted(count, noun))));
    (!parts.is_empty()).then(|| format!("{parts} {trouble}."))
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

/// The report's name, if the scenario gives none: "The effect of attack rate on paper and exact".
pub(super) fn title(figures: &Figures, results: &Results) -> String {
    let groups = Group::all(figures, results);
    let series = match groups.len() {
        1..=6 => labels::and(groups.iter().map(|group| group.name.clone())),
        count => format!("{count} variants"),
    };
    let axes = results
        .axes
        .iter()
        .filter(|axis| !axis.is_series() && axis.values.len() > 1);
    let axes: Vec<_> = axes.map(|axis| labels::name(figures, axis)).collect();
    match axes.len() {
        0 => format!("Recovery under {series}"),
        1..=3 => format!("The effect of {} under {series}", labels::listed(axes)),
        count => format!("The effect of {count} parameters under {series}"),
    }
}

/// First each series' verdict, then what qualifies it.
pub(super) fn findings(figures: &Figures, results: &Results) -> Vec<Finding> {
    let groups = Group::all(figures, results);
    let verdicts = groups
        .iter()
        .flat_map(|group| [Some(group.verdict(figures)), group.blame()]);
    let troubles = TROUBLES
        .map(|(columns, trouble)| tally(&groups, "run", |group| group.runs_with(columns), trouble));
    let late =
        "had many alerts after the duration. Those met an idle city, so the times are too short";
    let late = tally(&groups, "point", |group| group.late_points(), late);
    let warnings = [answers(&groups)]
        .into_iter()
        .chain(troubles)
        .chain([late])
        .flatten();
    let warnings = warnings.map(|text| Finding {
        text,
        warning: true,
    });
    verdicts.flatten().chain(warnings).collect()
}

/// A row for each point.
pub(super) fn summary(figures: &Figures, results: &Results) -> Table {
    let points = || results.points.iter();
    let rows =
        points().map(|point| values(figures, results, point, [point.runs.len().to_string()]));
    let mut table =
        Table::new(head(figures, results, &["n"]), rows).numbers_from(results.axes.len());
    let mut note = "Means over n runs ± half the 95% Student-t interval; the share of runs that ended \
                    wrong has its 95% Wilson interval. A dash stands for a time that never occurred."
        .to_owned();
    let mut bounded = false;
    for measure in columns(figures, results) {
        let estimates: Vec<_> = points()
            .map(|point| (measure.at(point), point.runs.len()))
            .collect();
        let cells = measure
            .cells(&estimates)
            .into_iter()
            .zip(points())
            .map(|(cell, point)| {
                let bound = measure.is_lower_bound_at(point) && measure.at(point).n > 0;
                bounded |= bound;
                if bound { format!("≥ {cell}") } else { cell }
            });
        add_column(&mut table, &measure, cells);
    }
    if bounded {
        note += " A ≥ marks a lower bound, at a point with overloaded runs.";
    }
    let title = match (&figures.title, &Group::all(figures, results)[..]) {
        (Some(title), _) => title.clone(),
        (None, [only]) => format!("Summary for {}", only.name),
        (None, _) => "Summary".into(),
    };
    table.titled(title, note)
}

/// A row for each pair of strategies, or of variants, at each combination of the other axes.
pub(super) fn differences(figures: &Figures, results: &Results) -> Option<Table> {
    let pairs = Some(results.comparisons()).filter(|pairs| !pairs.is_empty())?;
    let complete = results.column("wrong_items")?;
    let counts: Vec<_> = pairs
        .iter()
        .map(|pair| pair.difference(complete).n)
        .collect();
    let rows = pairs.iter().zip(&counts).map(|(pair, count)| {
        let baseline = series::name(figures, results, pair.baseline);
        values(figures, results, pair.point, [baseline, count.to_string()])
    });
    let mut table = Table::new(head(figures, results, &["Baseline", "n"]), rows);
    for measure in columns(figures, results) {
        if let Some(column) = measure.column() {
            let differences = pairs
                .iter()
                .map(|pair| measure.scaled(pair.difference(column)));
            let estimates: Vec<(Estimate, usize)> =
                differences.zip(counts.iter().copied()).collect();
            add_column(&mut table, &measure, measure.cells(&estimates));
        }
    }
    let note = "The row's figure minus the baseline's, over n pairs of runs with the same seed: \
                means ± half the 95% Student-t interval.";
    Some(
        table
            .titled("Paired differences", note)
            .numbers_from(results.axes.len() + 1),
    )
}

fn add_column(table: &mut Table, measure: &Measure, cells: impl IntoIterator<Item = String>) {
    table.head.push(measure.title());
    for (row, cell) in table.rows.iter_mut().zip(cells) {
        row.push(cell);
    }
}

/// The axes' names, and then `more`.
fn head(figures: &Figures, results: &Results, more: &[&str]) -> Vec<String> {
    let axes = results.axes.iter().map(|axis| labels::name(figures, axis));
    axes.chain(more.iter().map(|&name| name.into())).collect()
}

/// A point's value on each axis, and then `more`.
fn values(
    figures: &Figures,
    results: &Results,
    point: &Point,
    more: impl IntoIterator<Item = String>,
) -> Vec<String> {
    let values = results.axes.iter().zip(&point.values);
    values
        .map(|(axis, &value)| labels::value(figures, axis, value))
        .chain(more)
        .collect()
}
