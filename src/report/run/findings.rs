//! A run in words and small tables, for the terminal and for `report.html`.

use std::fmt::Write;

use serde_json::Value;

use crate::city::{METRICS, Metric, NodeKind, NodeRow, Outcome, Summary};
use crate::files::Table;
use crate::report::html::{Finding, Headline};
use crate::report::labels;
use crate::report::metrics::{LATE_SHARE, metric};
use crate::report::number::{MISSING, counted, figure, quantity, whole, with_unit};
use crate::scenario::Figures;

const TIMES: [&str; 4] = [
    "ids_delay_s",
    "assessment_time_s",
    "detection_latency_s",
    "recovery_time_s",
];
const COUNTS: [&str; 4] = [
    "peak_damaged_items",
    "peak_blocked_items",
    "blocked_item_seconds",
    "wrong_items",
];

/// A summary whose figures can be looked up by the names of [`METRICS`].
struct Lookup(Value);

impl Lookup {
    fn of(summary: &Summary) -> Self {
        Self(serde_json::json!(summary))
    }

    /// A table of the `metrics` that are distributions.
    fn spreads<'a>(&self, metrics: impl Iterator<Item = &'a Metric>) -> Table {
        let spreads = metrics.filter(|metric| self.0[metric.name].is_object());
        let rows = spreads.map(|metric| {
            let cells = ["mean", "p50", "p95", "max"]
                .map(|part| shown(self.0[metric.name][part].as_f64(), metric.unit));
            [metric.label.into()].into_iter().chain(cells)
        });
        Table::new(["", "mean", "median", "95th percentile", "largest"], rows)
            .titled("Times", "A dash stands for a time that never occurred.")
            .numbers_from(1)
    }

    /// A table of the `metrics` that are single numbers.
    fn totals<'a>(&self, metrics: impl Iterator<Item = &'a Metric>, head: [&str; 2]) -> Table {
        let rows = metrics.filter_map(|metric| {
            let value = self.0[metric.name].as_f64()?;
            Some([metric.label.into(), quantity(value, metric.unit)])
        });
        Table::new(head, rows)
            .titled("Totals", "Over the whole city.")
            .numbers_from(1)
    }
}

fn shown(value: Option<f64>, unit: &str) -> String {
    value.map_or(MISSING.into(), |value| quantity(value, unit))
}

/// What `fogmend run` prints.
pub(crate) fn digest(summary: &Summary) -> String {
    let lookup = Lookup::of(summary);
    let mut text = format!("{}\n\n", overview(summary));
    if summary.alerts > 0 {
        let _ = writeln!(text, "{}", lookup.spreads(TIMES.into_iter().map(metric)));
    }
    let _ = writeln!(
        text,
        "{}",
        lookup.totals(COUNTS.into_iter().map(metric), ["", ""])
    );
    for finding in findings(summary) {
        let _ = writeln!(text, "{}", finding.text);
    }
    text
}

/// The report's name.
pub(super) fn title(figures: &Figures, summary: &Summary) -> String {
    figures.title.clone().unwrap_or_else(|| {
        let meters = summary.utilities.values().map(|totals| totals.meters).sum();
        let strategy = labels::shown(figures, &summary.strategy);
        format!("A city of {} under {strategy}", counted(meters, "meter"))
    })
}

pub(super) fn overview(summary: &Summary) -> String {
    format!(
        "Strategy {}, seed {}: {}, {} and {} in {}.",
        summary.strategy,
        summary.seed,
        counted(summary.readings, "reading"),
        counted(summary.transactions, "transaction"),
        counted(summary.attacks, "attack"),
        quantity(summary.simulated_seconds, "s"),
    )
}

pub(super) fn headlines(summary: &Summary) -> Vec<Headline> {
    let headline = |name, value, detail| Headline {
        label: metric(name).label.into(),
        value,
        detail,
    };
    let time = |seconds| shown(seconds, "s");
    vec![
        headline(
            "detection_latency_s",
            time(summary.detection_latency_s.mean),
            format!("mean; assessment {}", time(summary.assessment_time_s.mean)),
        ),
        headline(
            "recovery_time_s",
            time(summary.recovery_time_s.mean),
            format!(
                "mean; 95th percentile {}",
                time(summary.recovery_time_s.p95)
            ),
        ),
        headline(
            "peak_blocked_items",
            whole(summary.peak_blocked_items),
            format!(
                "{} in all",
                quantity(
                    summary.blocked_item_seconds,
                    metric("blocked_item_seconds").unit
                )
            ),
        ),
        headline(
            "wrong_items",
            whole(summary.wrong_items),
            format!("of {} at the end", whole(summary.items)),
        ),
    ]
}

/// How the run ended: first whether the data is right, then all else that a reader must know.
pub(super) fn findings(summary: &Summary) -> Vec<Finding> {
    let verdict = match summary.wrong_items {
        0 => "No item was left wrong: every database ended in the attack-free state.".into(),
        wrong => format!(
            "LEFT WRONG: {} of {}.",
            whole(wrong),
            counted(summary.items, "item")
        ),
    };
    let mut warnings = Vec::new();
    if summary.missed_attacks + summary.false_alarms > 0 {
        warnings.push(format!(
            "The IDS missed {} and raised {}. Judged by what it reported, recovery left {} wrong.",
            counted(summary.missed_attacks, "attack"),
            counted(summary.false_alarms, "false alarm"),
            counted(summary.misrepaired_items, "item"),
        ));
    }
    for (name, totals) in summary
        .utilities
        .iter()
        .filter(|(_, totals)| totals.metered != totals.recorded)
    {
        let (metered, recorded, unit) =
            (whole(totals.metered), whole(totals.recorded), &totals.unit);
        warnings.push(format!("The {name} meters measured {metered} {unit}, but the databases record {recorded} {unit}."));
    }
    if let (Some(wrong @ 1..), Some(error), Some(billed)) =
        (summary.wrong_bills, summary.bill_error, summary.billed)
    {
        warnings.push(format!(
            "{} ended wrong, by {} currency units in all, of {} billed.",
            counted(wrong, "bill"),
            figure(error),
            figure(billed),
        ));
    }
    if summary.late_alerts as f64 > LATE_SHARE * summary.alerts as f64 {
        warnings.push(format!(
            "{} of {} came after the duration and met an idle city, so the times are too short. A longer duration helps.",
            whole(summary.late_alerts),
            counted(summary.alerts, "alert"),
        ));
    }
    if summary.backlog_alerts + summary.backlog_transactions > 0 {
        warnings.push(format!(
            "A backlog of {} and {} remained when the duration ended.",
            counted(summary.backlog_alerts, "alert"),
            counted(summary.backlog_transactions, "transaction"),
        ));
    }
    if summary.unfinished_alerts + summary.still_blocked_items > 0 {
        warnings.push(format!(
            "Recovery never ended for {} and left {} blocked. The times leave those alerts out.",
            counted(summary.unfinished_alerts, "alert"),
            counted(summary.still_blocked_items, "item"),
        ));
    }
    let verdict = Finding {
        text: verdict,
        warning: summary.wrong_items > 0,
    };
    [verdict]
        .into_iter()
        .chain(warnings.into_iter().map(|text| Finding {
            text,
            warning: true,
        }))
        .collect()
}

pub(super) fn tables(outcome: &Outcome) -> Vec<Table> {
    let lookup = Lookup::of(&outcome.summary);
    vec![
        lookup.spreads(METRICS.iter()),
        utilities(&outcome.summary),
        nodes(&outcome.nodes),
        lookup.totals(METRICS.iter(), ["Metric", "Value"]),
    ]
}

fn utilities(summary: &Summary) -> Table {
    let rows = summary.utilities.iter().map(|(name, totals)| {
        let difference = i128::from(totals.recorded) - i128::from(totals.metered);
        let counts = [totals.meters, totals.readings].map(whole);
        let amounts = [totals.metered.into(), totals.recorded.into(), difference];
        let amounts = amounts.map(|amount| format!("{} {}", whole(amount), totals.unit));
        [name.clone()].into_iter().chain(counts).chain(amounts)
    });
    let head = "Utility Meters Readings Metered Recorded Difference".split(' ');
    let note = "What the meters measured, and what the databases record at the end. \
                A right recovery makes them equal.";
    let table = Table::new(head, rows).titled("Utilities", note);
    table.numbers_from(1)
}

fn nodes(nodes: &[NodeRow]) -> Table {
    let metrics = ["attacks", "transactions_affected"]
        .into_iter()
        .chain(COUNTS)
        .map(metric);
    let row = |node: &NodeRow| {
        let values = serde_json::json!(node);
        let cells = metrics
            .clone()
            .map(|metric| shown(values[metric.name].as_f64(), ""));
        let first = [node.node.clone(), whole(node.meters)];
        first.into_iter().chain(cells).collect::<Vec<_>>()
    };
    let labels = metrics.clone().map(|m| with_unit(m.label, m.unit));
    let head = ["Node".into(), "Meters".into()].into_iter().chain(labels);
    let fogs = nodes.iter().filter(|node| node.kind != NodeKind::Router);
    Table::new(head, fogs.map(row))
        .titled("Fog nodes", "nodes.csv has more columns.")
        .numbers_from(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_ending_is_said_plainly() {
        let right = digest(&Summary::default());
        assert!(right.contains("No item was left wrong") && !right.contains("backlog"));
        let wrong = digest(&Summary {
            wrong_items: 3,
            items: 1200,
            backlog_alerts: 1,
            alerts: 9,
            late_alerts: 1,
            ..Summary::default()
        });
        assert!(
            wrong.contains("1 of 9 alerts came after the duration"),
            "{wrong}"
        );
        assert!(wrong.contains("LEFT WRONG: 3 of 1,200 items."), "{wrong}");
        assert!(
            wrong.contains("A backlog of 1 alert and 0 transactions remained"),
            "{wrong}"
        );
    }
}
