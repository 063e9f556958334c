//! How detection latency and recovery time were distributed over a run's attacks.

use crate::city::{AttackRow, Metric};
use crate::report::draw::{
    Axis, Chart, Frame, Key, Layout, Look, Page, Point, Scale, Spacing, Style,
};
use crate::report::metrics::metric;
use crate::report::number::{counted, time_unit, whole, with_unit};

/// A column of `attacks.csv`, and the metric that sums it up.
type Column = (&'static str, fn(&AttackRow) -> Option<f64>);

/// Detection latency with the smaller of its two parts. The larger would lie on the same curve.
pub(super) fn detection_chart(attacks: &[AttackRow], look: Look) -> Chart {
    let whole: Column = ("detection_latency_s", |attack| attack.detection_latency_s);
    let parts: [Column; 2] = [
        ("assessment_time_s", |attack| attack.assessment_time_s),
        ("ids_delay_s", |attack| attack.ids_delay_s),
    ];
    let [assessment, delay] = parts.map(|part| attacks.iter().filter_map(part.1).sum::<f64>());
    let subject = "The distribution of detection latency, which is the IDS delay plus the \
                   assessment time, and of the smaller of those two.";
    let columns = [whole, parts[usize::from(delay < assessment)]];
    distributions("detection-latency", subject, attacks, &columns, look)
}

pub(super) fn recovery_chart(attacks: &[AttackRow], look: Look) -> Chart {
    let column: Column = ("recovery_time_s", |attack| attack.recovery_time_s);
    let subject = "The distribution of recovery time, from an alert's arrival until the last \
                   recovery that it set off had freed its items.";
    distributions("recovery-time", subject, attacks, &[column], look)
}

/// The empirical distribution function of each column.
fn distributions(
    name: &str,
    subject: &str,
    rows: &[AttackRow],
    columns: &[Column],
    look: Look,
) -> Chart {
    let attacks: Vec<_> = rows
        .iter()
        .filter(|row| row.kind != "false_alarm")
        .collect();
    let values = |column: &Column| attacks.iter().copied().filter_map(column.1);
    let seconds: Vec<f64> = columns.iter().flat_map(values).collect();
    let spacing = Spacing::of_measured(&seconds);
    let (unit, symbol) = match spacing {
        Spacing::Linear => time_unit(seconds.iter().copied().fold(0.0, f64::max)),
        Spacing::Log => (1.0, "s"),
    };
    let curves: Vec<(&Metric, Vec<f64>)> = columns
        .iter()
        .map(|column| {
            let mut values: Vec<f64> = values(column).map(|value| value / unit).collect();
            values.sort_by(f64::total_cmp);
            (metric(column.0), values)
        })
        .collect();
    let all: Vec<f64> = curves
        .iter()
        .flat_map(|(_, values)| values)
        .copied()
        .collect();
    let x = Axis {
        name: with_unit(
            if let [only] = columns {
                metric(only.0).label
            } else {
                "Time"
            },
            symbol,
        ),
        scale: Scale::covering(&all, spacing),
    };
    let y = Axis {
        name: "Share of attacks within (%)".into(),
        scale: Scale::stepped(0.0, 100.0, 25.0),
    };
    let pen = |index: usize| Style::ALL[index].pen();

    let svg = Page::svg(look, |page| {
        if curves.len() > 1 {
            let keys = curves.iter().enumerate().map(|(index, (metric, _))| Key {
                label: metric.label.into(),
                line: Some(pen(index)),
                marker: None,
            });
            page.legend(&keys.collect::<Vec<_>>());
        }
        let layout = Layout {
            inset: (3.0, 2.0),
            ..Layout::of_panels(1)
        };
        Frame::stack(page, &x, &[y], layout, |page, frame, _| {
            if all.is_empty() {
                frame.remark(
                    page,
                    if attacks.is_empty() {
                        "No attacks"
                    } else {
                        "No attack has a value"
                    },
                );
            }
            for (index, (_, values)) in curves.iter().enumerate() {
                page.line(staircase(frame, values), pen(index));
            }
        });
    });
    let counts = curves
        .iter()
        .map(|(metric, values)| (metric.label, values.len()));
    Chart {
        name: name.into(),
        caption: format!("{subject} {}", sample_sizes(attacks.len(), counts)),
        columns: look.columns,
        svg,
    }
}

/// A step for each of the ascending `values`, leaving out those too small to print.
fn staircase(frame: &Frame, values: &[f64]) -> Vec<Point> {
    let mut corners: Vec<Point> = values
        .first()
        .map(|&first| frame.at(first, 0.0))
        .into_iter()
        .collect();
    for (index, &value) in values.iter().enumerate() {
        let (x, y) = frame.at(value, 100.0 * (index + 1) as f64 / values.len() as f64);
        let (last_x, last_y) = corners[corners.len() - 1];
        if x - last_x > 0.2 || last_y - y > 0.2 || index + 1 == values.len() {
            corners.extend([(x, last_y), (x, y)]);
        }
    }
    corners
}

/// Says how many attacks there were, and which curves rest on fewer.
fn sample_sizes<'a>(attacks: usize, curves: impl Iterator<Item = (&'a str, usize)>) -> String {
    let fewer = curves.filter(|&(_, count)| count < attacks);
    let fewer: Vec<_> = fewer
        .map(|(label, count)| format!("{label}: n = {}.", whole(count as u64)))
        .collect();
    let attacks = counted(attacks as u64, "attack");
    if fewer.is_empty() {
        format!("n = {attacks}.")
    } else {
        format!("Of {attacks}, those with a value. {}", fewer.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_is_the_attacks_that_have_a_value() {
        let row = |kind: &str, recovery_time_s| AttackRow {
            kind: kind.into(),
            recovery_time_s,
            ..AttackRow::default()
        };
        let rows = [
            row("meter", Some(0.5)),
            row("tariff", None),
            row("false_alarm", Some(9.0)),
        ];
        let caption = recovery_chart(&rows, Look::default()).caption;
        assert!(caption.ends_with("Of 2 attacks, those with a value. Recovery time: n = 1."));
    }
}
