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
pub struct Cause(
    /// In order. Without any it is `None`, so that a default costs nothing.
    Option<Rc<[Rc<usize>]>>,
);

impl Cause {
    /// The cause of the alert with this number, and a way to see when it is gone.
    pub(crate) fn of_alert(alert: usize) -> (Self, Watch) {
        let alert = Rc::new(alert);
        let watch = Watch(Rc::downgrade(&alert));
        (Self(Some(Rc::new([alert]))), watch)
    }

    /// The cause of work that serves all of `causes` at once.
    pub fn joined<'a>(causes: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut alerts: Vec<_> = causes
            .into_iter()
            .flat_map(|c| c.numbers().iter().cloned())
            .collect();
        alerts.sort();
        alerts.dedup();
        Self((!alerts.is_empty()).then(|| alerts.into()))
    }

    /// Makes this the cause of work that serves `other` too.
    #[inline(always)]
    pub(super) fn include(&mut self, other: &Self) {
        match (&self.0, &other.0) {
            (_, None) => {}
            (None, Some(_)) => self.clone_from(other),
            (Some(own), Some(others)) if Rc::ptr_eq(own, others) => {}
            (Some(_), Some(_)) => self.include_distinct(other),
        }
    }

    fn include_distinct(&mut self, other: &Self) {
        let has_all = |a: &Self, b: &Self| {
            b.numbers()
                .iter()
                .all(|alert| a.numbers().binary_search(alert).is_ok())
        };
        if has_all(other, self) {
            self.clone_from(other);
        } else if !has_all(self, other) {
            *self = Self::joined([&*self, other]);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn alerts(&self) -> impl Iterator<Item = usize> {
        self.numbers().iter().map(|alert| **alert)
    }

    fn numbers(&self) -> &[Rc<usize>] {
        self.0.as_deref().unwrap_or_default()
    }
}

/// Hides the alerts' numbers, whose gaps would give away attacks that have not been reported yet.
impl fmt::Debug for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cause")
            .field("alerts", &self.numbers().len())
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
