//! Which alerts a piece of recovery work belongs to.

use std::fmt;
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

/// The alerts that set off some work.
///
/// The simulator credits time and blocked items to an alert through its cause. It also counts the
/// alert as open while any clone of the cause exists, and meanwhile never drops a log record that is
/// newer than its first attack. So keep a cause with the work that is owed, and drop it with that work.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Cause(Rc<[Rc<usize>]>);

impl Cause {
    /// The cause of the alert with this number, and a way to see when it is gone.
    pub(crate) fn of_alert(alert: usize) -> (Self, Watch) {
        let alert = Rc::new(alert);
        let watch = Watch(Rc::downgrade(&alert));
        (Self(Rc::new([alert])), watch)
    }

    /// The cause of work that serves all of `causes` at once.
    pub fn joined<'a>(causes: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut alerts: Vec<_> = causes
            .into_iter()
            .flat_map(|c| c.0.iter().cloned())
            .collect();
        alerts.sort();
        alerts.dedup();
        Self(alerts.into())
    }

    /// Makes this the cause of work that serves `other` too.
    pub(super) fn include(&mut self, other: &Self) {
        let is_known = |alert| self.0.binary_search(alert).is_ok();
        if !(Rc::ptr_eq(&self.0, &other.0) || other.0.iter().all(is_known)) {
            *self = Self::joined([&*self, other]);
        }
    }

    /// Makes `sum` the cause of work that serves this too.
    pub(super) fn add_to(&self, sum: &mut Option<Self>) {
        sum.get_or_insert_with(|| self.clone()).include(self);
    }

    pub(crate) fn alerts(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|alert| **alert)
    }
}

/// Hides the alerts' numbers, whose gaps would give away attacks that have not been reported yet.
impl fmt::Debug for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cause")
            .field("alerts", &self.0.len())
            .finish()
    }
}

/// How often something has happened for each alert.
#[derive(Debug, Default)]
pub(super) struct TimesPerAlert(FxHashMap<usize, usize>);

impl TimesPerAlert {
    /// Counts it once more for each alert of `cause`. Returns the highest of their counts.
    pub(super) fn count(&mut self, cause: &Cause) -> usize {
        let count = |alert| {
            *self
                .0
                .entry(alert)
                .and_modify(|times| *times += 1)
                .or_insert(1)
        };
        cause.alerts().map(count).max().unwrap_or(0)
    }
}

/// Sees whether anything still holds an alert's [`Cause`].
#[derive(Debug)]
pub(crate) struct Watch(Weak<usize>);

impl Watch {
    pub(crate) fn is_open(&self) -> bool {
        self.0.strong_count() > 0
    }
}
