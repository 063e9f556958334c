//! The report's way into the city's list of metrics.

use crate::city::{METRICS, Metric};

/// The share of late alerts above which a report warns that they shorten the times.
pub(super) const LATE_SHARE: f64 = 0.1;

/// The share of good answers below which a report warns.
pub(super) const POOR_SHARE: f64 = 0.99;

/// The metric with this name, which is always one that the program itself spells out.
pub(super) fn metric(name: &str) -> &'static Metric {
    METRICS
        .iter()
        .find(|metric| metric.name == name)
        .expect("the name is that of a metric")
}

/// Whether a metric is a share of a whole, which people read in percent.
pub(super) fn is_share(name: &str) -> bool {
    name.ends_with("_share") || name == "peak_utilisation"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::city::{AttackRow, Flow, LinkRow, NodeRow, TimelineRow, WrongItemRow};

    const MANUAL: &str = include_str!("../../docs/results.md");

    /// The rows of the table under a heading.
    fn rows(heading: &str) -> Vec<&'static str> {
        let after = MANUAL.lines().skip_while(|line| *line != heading);
        let table = after.skip_while(|line| !line.starts_with("| `"));
        table.take_while(|line| line.starts_with('|')).collect()
    }

    #[test]
    fn the_manual_defines_each_metric_as_the_code_does() {
        let row = |metric: &Metric| {
            format!(
                "| `{}` | {} | {} |",
                metric.name, metric.unit, metric.meaning
            )
        };
        let expected: Vec<String> = METRICS.iter().map(row).collect();
        assert!(
            rows("## Metrics") == expected,
            "docs/results.md should have:\n{}",
            expected.join("\n")
        );
    }

    #[test]
    fn the_manual_lists_each_column_in_order() {
        for (file, row) in [
            ("attacks", serde_json::json!(AttackRow::default())),
            ("nodes", serde_json::json!(NodeRow::default())),
            ("flows", serde_json::json!(Flow::default())),
            ("links", serde_json::json!(LinkRow::default())),
            ("wrong_items", serde_json::json!(WrongItemRow::default())),
            ("timeline", serde_json::json!(TimelineRow::default())),
        ] {
            let first_cells = rows(&format!("### {file}.csv"))
                .into_iter()
                .filter_map(|row| row.split('|').nth(1));
            let listed: Vec<_> = first_cells
                .flat_map(|cell| cell.split('`').skip(1).step_by(2))
                .collect();
            assert_eq!(listed, row.as_object().unwrap().keys().collect::<Vec<_>>());
        }
    }
}
