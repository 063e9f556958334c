//! The scenario at one point of a sweep.

use super::axis::Axis;
use super::variants;
use crate::files::InputError;
use crate::scenario::fault::Fault;
use crate::scenario::source::{Override, Source};

/// What the user wrote, with the values of a point set and without a sweep of its own. A `--set` that
/// the point would undo unseen is refused.
pub(in crate::scenario) fn source_at(
    source: &Source,
    axes: &[Vec<Override>],
    point: &[usize],
) -> Result<Source, InputError> {
    let values = axes.iter().zip(point).map(|(axis, &value)| &axis[value]);
    let mut values: Vec<_> = values.cloned().collect();
    let chosen = values.pop_if(|value| value.key.names() == [Axis::VARIANT]);
    let name = chosen.as_ref().and_then(|chosen| chosen.value.as_str());
    let variant = name.map_or(Vec::new(), |name| {
        variants::overrides(&source.written, name)
    });

    for set in source
        .overrides
        .iter()
        .filter(|set| set.listed_at.is_none())
    {
        let covers = |change: &&Override| set.key.starts_with(&change.key);
        let (cause, fix) = match (values.iter().rfind(covers), name) {
            // It has pinned that axis.
            (Some(axis), _) if axis.key == set.key => continue,
            (Some(axis), _) => (
                format!("the axis `{}` would overrule this", axis.key),
                "set the axis's own key, or edit its values",
            ),
            (None, Some(name)) if variant.iter().any(|change| covers(&change)) => (
                format!("the variant {name:?} would overrule this"),
                "edit the variant, or choose among the variants with --set variant=NAME",
            ),
            (None, _) => continue,
        };
        return Err(source.blame(Fault::at(&set.key, cause, fix)));
    }

    // An axis may vary a part of what a variant sets, and a variant a part of an axis's value.
    let is_inner = |own: &Override| values.iter().any(|axis| own.key.starts_with(&axis.key));
    let (inner, outer): (Vec<_>, Vec<_>) = variant.into_iter().partition(is_inner);
    let mut at_point = source.without(&["sweep", "charts", "figures"]);
    for change in [outer, values, inner].concat() {
        at_point.apply(change)?;
    }
    Ok(at_point)
}
