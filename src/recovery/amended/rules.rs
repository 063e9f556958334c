//! The rules that make the amended log right. The tests take each out, to show that it is needed.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// A round amends before images too.
    BeforeImages,
    /// A revision counts only if its version is the highest heard.
    Versions,
    /// A revision that arrives before its transaction commits is kept until then.
    EarlyEntries,
    /// A malicious transaction stays undone in later rounds.
    UndoneForGood,
    /// A revision counts for the alerts of those that it overtakes. Only the figures depend on this.
    Overtaking,
}

#[cfg(test)]
impl Rule {
    /// Those without which items end wrong.
    pub(crate) const ALL: [Self; 4] = [
        Self::BeforeImages,
        Self::Versions,
        Self::EarlyEntries,
        Self::UndoneForGood,
    ];
}

/// The rules in force. Outside the tests, those are all of them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rules {
    #[cfg(test)]
    pub without: Option<Rule>,
}

impl Rules {
    #[cfg(test)]
    pub(super) fn include(self, rule: Rule) -> bool {
        self.without != Some(rule)
    }

    #[cfg(not(test))]
    pub(super) fn include(self, _: Rule) -> bool {
        true
    }
}
