//! The series of a sweep, which are its variants or else its strategies: their names and their looks.

use indexmap::IndexSet;

use super::draw::Style;
use super::labels;
use crate::recovery::{Builtin, NamedStrategy};
use crate::scenario::Figures;
use crate::sweep::{Point, Results};

/// What a point's series is called. With both variants and several strategies it has both names.
pub(super) fn name(figures: &Figures, results: &Results, point: &Point) -> String {
    let strategy = labels::shown(figures, &point.strategy);
    let Some(axis) = results.variant_axis() else {
        return strategy;
    };
    let variant = labels::value(figures, &results.axes[axis], point.values[axis]);
    match results.strategy_axis() {
        Some(axis) if results.axes[axis].values.len() > 1 => format!("{variant}, {strategy}"),
        _ => variant,
    }
}

/// The look of a point's series.
pub(super) fn style(results: &Results, point: &Point) -> Style {
    match results.variant_axis() {
        Some(axis) => of_variant(results, axis, point.values[axis]),
        None => of_strategy(results, &point.strategy),
    }
}

pub(super) fn of_strategy(results: &Results, strategy: &str) -> Style {
    Style::nth(strategies(results).insert_full(strategy).0)
}

/// The look of a value of an axis that is neither the variant nor the strategy.
pub(super) fn of_value(value: usize) -> Style {
    Style::nth(Builtin::ALL.len() + value)
}

/// A variant looks like its strategy, unless an earlier variant does already, or it has several.
fn of_variant(results: &Results, axis: usize, variant: usize) -> Style {
    let strategies = strategies(results);
    let (mut taken, mut spare) = (IndexSet::new(), strategies.len()..);
    for earlier in 0..=variant {
        let points = results
            .points
            .iter()
            .filter(|point| point.values[axis] == earlier);
        let own: IndexSet<_> = points.map(|point| point.strategy.as_str()).collect();
        let own = own
            .first()
            .filter(|_| own.len() == 1)
            .and_then(|own| strategies.get_index_of(own));
        taken.extend(
            own.filter(|own| !taken.contains(own))
                .or_else(|| spare.next()),
        );
    }
    Style::nth(taken[variant])
}

/// The built-in strategies, then this program's own, then any others that the results have.
/// Each has the style at its place here.
fn strategies(results: &Results) -> IndexSet<&str> {
    let found = results.points.iter().map(|point| point.strategy.as_str());
    let mut names: IndexSet<&str> = NamedStrategy::all().map(NamedStrategy::name).collect();
    names.extend(found);
    names
}
