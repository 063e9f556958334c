//! The two studies that are not a grid of points: which keys matter (`ranking`), and how far one can
//! rise (`limits`).

mod limits;
mod ranking;

pub(crate) use limits::write_limits;
pub(super) use ranking::{leading_keys, ranking_table, rankings};

use rustc_hash::FxHashSet;

use super::draw::Style;
use super::series;
use crate::sweep::{Point, Results};

/// A style for each series, given by one of its points: its usual one, unless two would share that.
fn styles(results: &Results, series: &[&Point]) -> Vec<Style> {
    let axis = results.variant_axis().or(results.strategy_axis());
    let looks: FxHashSet<_> = series
        .iter()
        .map(|point| Some(point.values[axis?]))
        .collect();
    match looks.len() == series.len() {
        true => series
            .iter()
            .map(|point| series::style(results, point))
            .collect(),
        false => (0..series.len()).map(Style::nth).collect(),
    }
}
