//! A run in words and small tables, for the terminal and for `report.html`.

use std::fmt::Write;
use std::path::Path;

use serde_json::Value;

use crate::city::{METRICS, Metric, NodeKind, NodeRow, Outcome, Summary, WrongItemRow};
use crate::files::Table;
use crate::report::html::{Finding, Headline};
use crate::report::labels;
use crate::report::metrics::{LATE_SHARE, POOR_SHARE, is_share, metric};
use crate::report::number::{MISSING, counted, figure, percent, quantity, whole, with_unit};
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
/// Good answers come first, since a halted city gives few wrong ones.
const ANSWERS: [&str; 2] = ["good_answer_share", "wrong_answers"];
/// The wrong items that the page lists.
const WORST_ITEMS: usize = 20;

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
            let shown = if is_share(metric.name) {
                percent(value)
            } else {
                quantity(value, metric.unit)
            };
            Some([metric.label.into(), shown])
        });
        Table::new(head, rows)
            .titled("Totals", "Over the whole city.")
            .numbers_from(1)
    }
}

fn shown(value: Option<f64>, unit: &str) -> String {
    value.map_or(MISSING.into(), |value| quantity(value, unit))
}

/// What `fogmend run` prints about the results that are in `folder`.
pub(crate) fn run_digest(outcome: &Outcome, folder: &Path) -> String {
    let summary = &outcome.summary;
    let lookup = Lookup::of(summary);
    let mut text = format!("{}\n\n", overview(summary));
    if summary.alerts > 0 {
        let _ = writeln!(text, "{}", lookup.spreads(TIMES.into_iter().map(metric)));
    }
    let totals = COUNTS.into_iter().chain(ANSWERS).map(metric);
    let _ = writeln!(text, "{}", lookup.totals(totals, ["", ""]));
    for finding in findings(outcome, Some(folder)) {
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
    let bound = if is_overloaded(summary) { "≥ " } else { "" };
    let time = |seconds: Option<f64>| {
        seconds.map_or(MISSING.into(), |s| format!("{bound}{}", quantity(s, "s")))
    };
    let answers = summary.good_answer_share.map(|share| {
        let detail = format!(
            "right and in time; {}",
            counted(summary.wrong_answers, "wrong answer")
        );
        headline("good_answer_share", percent(share), detail)
    });
    let others = [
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
    ];
    others.into_iter().chain(answers).collect()
}

fn is_overloaded(summary: &Summary) -> bool {
    summary.overloaded > Some(0)
}

/// Those furthest from their attack-free value first.
fn worst_items(outcome: &Outcome) -> Vec<&WrongItemRow> {
    let mut rows = Vec::from_iter(&outcome.wrong_items);
    rows.sort_by_key(|row| std::cmp::Reverse(row.value.abs_diff(row.attack_free)));
    rows
}

/// The command that explains a wrong item, as a POSIX shell takes it.
fn explain_command(row: &WrongItemRow, folder: &Path) -> String {
    let quoted = |text: &str| {
        let plain = |c: char| c.is_alphanumeric() || "._-/+:@,".contains(c);
        if text.chars().all(plain) {
            text.into()
        } else {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
    };
    let [folder, item, node] = [&*folder.to_string_lossy(), &row.item, &row.node].map(quoted);
    format!("fogmend explain {folder} --item {item} --node {node}")
}

/// How the run ended: first whether the data is right, then all else that a reader must know.
/// The page gives no `folder`, so that it stays true wherever it is moved.
pub(super) fn findings(outcome: &Outcome, folder: Option<&Path>) -> Vec<Finding> {
    let summary = &outcome.summary;
    let verdict = match summary.wrong_items {
        0 => "No item was left wrong: every database ended in the attack-free state.".into(),
        wrong => format!(
            "LEFT WRONG: {} of {}.",
            whole(wrong),
            counted(summary.items, "item")
        ),
    };
    let mut warnings = Vec::new();
    if let Some(worst) = worst_items(outcome).first() {
        warnings.push(format!(
            "The worst is {} on {}, at {} in place of {}. To see why{}:\n  {}",
            worst.item,
            worst.node,
            whole(worst.value),
            whole(worst.attack_free),
            if folder.is_some() {
                ""
            } else {
                ", run this in the report's folder"
            },
            explain_command(worst, folder.unwrap_or(Path::new("."))),
        ));
    }
    if is_overloaded(summary) {
        warnings.push(
            "OVERLOADED: a backlog kept growing. The times of this overloaded run are lower bounds, \
             which a longer duration would raise.".into(),
        );
    }
    if let Some(share) = summary
        .good_answer_share
        .filter(|&share| share < POOR_SHARE)
    {
        warnings.push(format!(
            "Only {} of the queries were answered rightly and in time, with {}.",
            percent(share),
            counted(summary.wrong_answers, "wrong answer"),
        ));
    }
    if let Some(attacks @ 1..) = summary.attacks_delayed {
        warnings.push(format!(
            "Blocking held up {}, whose damage began later and so looks smaller.",
            counted(attacks, "attack")
        ));
    }
    if let Some(alerts @ 1..) = summary.unconverged_alerts {
        warnings.push(format!(
            "Recovery gave up on {}, which the recovery times leave out.",
            counted(alerts, "alert")
        ));
    }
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
    let tables = [
        wrong_items(outcome),
        lookup.spreads(METRICS.iter()),
        utilities(&outcome.summary),
        nodes(&outcome.nodes),
        lookup.totals(METRICS.iter(), ["Metric", "Value"]),
    ];
    tables
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .collect()
}

fn wrong_items(outcome: &Outcome) -> Table {
    let rows = worst_items(outcome).into_iter().take(WORST_ITEMS);
    let rows = rows.map(|row| {
        [
            row.node.clone(),
            row.item.clone(),
            whole(row.value),
            whole(row.attack_free),
        ]
    });
    let note = "Those furthest from their attack-free value. wrong_items.csv has all.";
    Table::new(["Node", "Item", "Value", "Attack-free"], rows)
        .titled("Wrong items", note)
        .numbers_from(2)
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

    fn digest(summary: Summary, wrong_items: Vec<WrongItemRow>) -> String {
        let outcome = Outcome {
            summary,
            wrong_items,
            ..Outcome::default()
        };
        run_digest(&outcome, Path::new("my run"))
    }

    #[test]
    fn a_bad_ending_is_said_plainly() {
        let right = digest(Summary::default(), Vec::new());
        assert!(right.contains("No item was left wrong") && !right.contains("backlog"));
        let summary = Summary {
            wrong_items: 3,
            items: 1200,
            backlog_alerts: 1,
            alerts: 9,
            late_alerts: 1,
            overloaded: Some(1),
            good_answer_share: Some(0.4),
            ..Summary::default()
        };
        let row = |(item, value): (&str, i64)| WrongItemRow {
            node: "St John's".into(),
            item: item.into(),
            value,
            attack_free: 5,
        };
        let wrong = digest(summary, [("a", 9), ("b", -2), ("c", 6)].map(row).into());
        for words in [
            "LEFT WRONG: 3 of 1,200 items.",
            r"fogmend explain 'my run' --item b --node 'St John'\''s'",
            "OVERLOADED",
            "Only 40% of the queries were answered rightly and in time",
            "1 of 9 alerts came after the duration",
            "A backlog of 1 alert and 0 transactions remained",
        ] {
            assert!(wrong.contains(words), "{wrong}");
        }
    }
}
