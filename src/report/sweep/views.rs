//! Which axes of a sweep one chart shows, and at which values it holds the others.
//!
//! No chart averages over an axis. One axis runs along x, a second gives the series or the rows of
//! a heat map, and each combination of the rest gets a chart of its own.

use crate::report::draw::Style;
use crate::report::labels::{STRATEGY, VARIANT};
use crate::scenario::Axis;

/// How a family of charts uses the axes, each given by its position in the sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    Lines { x: usize, series: Option<usize> },
    Heat { x: usize, y: usize },
}

pub(super) fn is_numeric(axis: &Axis) -> bool {
    axis.values.iter().all(|value| value.number.is_some())
}

/// The positions of the axes that take more than one value.
fn varying(axes: &[Axis]) -> impl Iterator<Item = usize> {
    (0..axes.len()).filter(|&axis| axes[axis].values.len() > 1)
}

impl View {
    /// The axis to plot against: the first with numbers, else the first that gives no series.
    pub(super) fn default_x(axes: &[Axis]) -> usize {
        let rank = |&axis: &usize| {
            let axis = &axes[axis];
            (axis.values.len() == 1, axis.is_series(), !is_numeric(axis))
        };
        (0..axes.len()).min_by_key(rank).unwrap_or(0)
    }

    /// A series for each variant, or else for each strategy, or else for each value of a short axis.
    pub(super) fn lines(axes: &[Axis], x: usize) -> Self {
        let find = |key| {
            axes.iter()
                .position(|axis| axis.key == key)
                .filter(|&axis| axis != x)
        };
        let named = [VARIANT, STRATEGY].into_iter().filter_map(find);
        let short =
            varying(axes).filter(|&axis| axis != x && axes[axis].values.len() <= Style::ALL.len());
        let several = named.clone().filter(|&axis| axes[axis].values.len() > 1);
        let series = several.chain(short).chain(named).next();
        Self::Lines { x, series }
    }

    /// A heat map, if `x` and another axis vary over numbers.
    pub(super) fn heat(axes: &[Axis], x: usize) -> Option<Self> {
        let numeric = || varying(axes).filter(|&axis| is_numeric(&axes[axis]));
        let y = numeric().find(|&axis| axis != x)?;
        numeric()
            .any(|axis| axis == x)
            .then_some(Self::Heat { x, y })
    }

    /// The axes that one chart holds at one value.
    pub(super) fn held(self, axes: &[Axis]) -> Vec<usize> {
        let shown = match self {
            Self::Lines { x, series } => [Some(x), series],
            Self::Heat { x, y } => [Some(x), Some(y)],
        };
        (0..axes.len())
            .filter(|&axis| !shown.contains(&Some(axis)))
            .collect()
    }

    /// For each chart, a point with the values of the held axes, and the first value of the others.
    pub(super) fn slices(self, axes: &[Axis]) -> Vec<Vec<usize>> {
        self.held(axes)
            .into_iter()
            .fold(vec![vec![0; axes.len()]], |slices, axis| {
                let values = 0..axes[axis].values.len();
                slices
                    .iter()
                    .flat_map(|slice| values.clone().map(|value| moved(slice, axis, value)))
                    .collect()
            })
    }
}

/// `point` with another value on one axis.
pub(super) fn moved(point: &[usize], axis: usize, value: usize) -> Vec<usize> {
    let mut point = point.to_vec();
    point[axis] = value;
    point
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Scenario;

    const STRATEGIES: &str = r#""recovery.strategy" = ["paper", "exact"]"#;
    const RATES: &str = r#""attacks.rate" = ["1/h", "4/h"]"#;
    const DELAYS: &str = r#""ids.delay" = ["1min", "5min", "1h"]"#;
    const KINDS: &str = r#""attacks.kinds" = ["meter", "tariff"]"#;

    fn axes(lines: &[&str]) -> Vec<Axis> {
        Scenario::from_toml(&format!("[sweep.axes]\n{}", lines.join("\n")))
            .unwrap()
            .plan()
            .axes
            .clone()
    }

    #[test]
    fn numbers_run_along_x_and_strategies_are_series_in_any_order() {
        let axes = axes(&[STRATEGIES, KINDS, RATES]);
        let view = View::lines(&axes, View::default_x(&axes));
        assert_eq!(
            view,
            View::Lines {
                x: 2,
                series: Some(0)
            }
        );
        assert_eq!(view.slices(&axes), [[0, 0, 0], [0, 1, 0]]);
        assert_eq!(View::heat(&axes, 2), None);
    }

    #[test]
    fn a_second_numeric_axis_gives_series_and_a_heat_map() {
        let axes = axes(&[RATES, DELAYS]);
        assert_eq!(
            View::lines(&axes, 0),
            View::Lines {
                x: 0,
                series: Some(1)
            }
        );
        assert_eq!(View::heat(&axes, 0), Some(View::Heat { x: 0, y: 1 }));
    }

    #[test]
    fn without_numbers_the_strategy_is_the_last_choice_for_x() {
        assert_eq!(View::default_x(&axes(&[STRATEGIES, KINDS])), 1);
        assert_eq!(
            View::lines(&axes(&[STRATEGIES]), 0),
            View::Lines { x: 0, series: None }
        );
    }
}
