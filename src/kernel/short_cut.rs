//! The ways in which a run saves work. None may change a result, so tests can switch each one off.

#[cfg(test)]
thread_local! {
    static BARRED: std::cell::Cell<Option<ShortCut>> = const { std::cell::Cell::new(None) };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShortCut {
    /// Readings are worked out ahead and sorted, and never enter the event queue.
    SortReadings,
    /// A reading that finds its node idle is stored at once. Its end is an event only if a job waits for it.
    StoreEarly,
    /// A scan only adds up the price of the records that cannot matter.
    SkipRecords,
    /// A message keeps its route from hop to hop, and a tree of routes outlasts outages.
    KeepRoutes,
    /// A halt sets a whole queue of transactions aside at once.
    SuspendQueue,
}

#[cfg(not(test))]
impl ShortCut {
    #[inline(always)]
    pub(crate) fn is_taken(self) -> bool {
        true
    }
}

#[cfg(test)]
impl ShortCut {
    pub(crate) const ALL: [Self; 5] = [
        Self::SortReadings,
        Self::StoreEarly,
        Self::SkipRecords,
        Self::KeepRoutes,
        Self::SuspendQueue,
    ];

    pub(crate) fn is_taken(self) -> bool {
        BARRED.get() != Some(self)
    }

    /// Does some work the long way.
    pub(crate) fn without<T>(self, work: impl FnOnce() -> T) -> T {
        BARRED.set(Some(self));
        let result = work();
        BARRED.set(None);
        result
    }
}
