//! Damaged and blocked items over the time of a run.

use crate::city::TimelineRow;
use crate::report::draw::{
    Axis, Chart, Frame, Layout, Look, Page, Pen, Scale, Spacing, Style, tint,
};
use crate::report::number::{quantity, time_unit, with_unit};

pub(super) fn chart(rows: &[TimelineRow], look: Look) -> Chart {
    let end = rows.last().map_or(0.0, |row| row.end_s);
    let (unit, symbol) = time_unit(end);
    let length = if end > 0.0 { end / unit } else { 1.0 };
    let step = match (symbol, Scale::round_step(length, 8.0)) {
        ("h", 5.0) => 6.0,
        ("h", 10.0) => 12.0,
        (_, step) => step,
    };
    let x = Axis {
        name: with_unit("Time", symbol),
        scale: Scale::stepped(0.0, length, step),
    };

    let peaks =
        |peak: fn(&TimelineRow) -> u64| rows.iter().map(|row| peak(row) as f64).collect::<Vec<_>>();
    let panels = [
        (
            "Damaged items",
            "No item was damaged",
            peaks(|row| row.damaged_items),
        ),
        (
            "Blocked items",
            "No item was blocked",
            peaks(|row| row.blocked_items),
        ),
    ];
    let ys = panels.each_ref().map(|(name, _, peaks)| {
        // Bars stand on zero, so the scale holds it even if no bucket is empty.
        let values = [peaks.as_slice(), &[0.0]].concat();
        Axis {
            name: (*name).into(),
            scale: Scale::covering(&values, Spacing::of_measured(&values)),
        }
    });

    let bucket = rows.first().map_or(0.0, |row| row.end_s - row.start_s);
    let svg = Page::svg(look, |page| {
        Frame::stack(page, &x, &ys, Layout::of_panels(2), |page, frame, index| {
            let (_, absence, peaks) = &panels[index];
            if peaks.iter().all(|&peak| peak == 0.0) {
                return frame.remark(page, absence);
            }
            let tops = rows.iter().zip(peaks).flat_map(|(row, &peak)| {
                [row.start_s, row.end_s].map(|time| frame.at(time / unit, peak))
            });
            let outline = [frame.at(0.0, 0.0)]
                .into_iter()
                .chain(tops)
                .chain([frame.at(length, 0.0)]);
            // The outline keeps a lone bucket visible, however narrow it is.
            let colour = Style::ALL[index].colour;
            page.polygon(outline.clone(), tint(colour, 0.35));
            page.line(outline, Pen::solid(colour, 0.5));
        });
    });
    Chart {
        name: "timeline".into(),
        caption: format!(
            "Damaged and blocked items over time. Each bucket of {} shows its peak, so blocking \
             that lasts for moments looks as wide as a whole bucket.",
            quantity(bucket, "s")
        ),
        columns: look.columns,
        svg,
    }
}
