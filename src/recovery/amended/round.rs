//! From some news to the one or two passes that it calls for.

use std::iter;

use super::amendments::{Amendments, Verdict};
use super::pass::{Goal, Pass, Search};
use super::revisions::{Inbox, News, Outbox, Revisions};
use super::seeds::{Finding, Seed, Seeds};
use crate::db::{NodeId, TxnId};
use crate::recovery::{Cause, Step};

/// What some news changes in the amended log, before any of it has been carried forward.
#[derive(Debug, Default)]
pub(crate) struct Agenda {
    /// The values that are now known to be wrong.
    wrong: Vec<Seed>,
    /// The right values, as far as they are known.
    right: Vec<Seed>,
    /// Whether any is not.
    lacks_values: bool,
    /// That of all the news that changes something.
    cause: Cause,
    /// The node that the first news came from; `None` for an alert.
    origin: Option<NodeId>,
}

impl Agenda {
    /// Adds what `news` changes, if anything. Of each value, only the newest revision counts.
    pub(crate) fn add(
        &mut self,
        news: News,
        inbox: &Inbox,
        amendments: &Amendments,
        step: &mut Step<'_, Revisions>,
    ) {
        let log = step.log();
        let seed = |txn, finding| Seed {
            txn,
            finding,
            cause: news.cause.clone(),
        };
        let mut changes = !news.malicious.is_empty();
        for txn in news.malicious {
            self.wrong
                .push(seed(txn, Finding::Verdict(Verdict::Reported)));
            self.right
                .push(seed(txn, Finding::Verdict(Verdict::Undone)));
            step.undone(txn);
        }
        log.prefetch(news.users.iter().copied());
        amendments.prefetch(&news.users);
        for (source, user) in iter::zip(news.revised, news.users) {
            let held = amendments.remote_value(&log.record(user), source);
            let value = inbox.newest(source);
            if held.is_some() && held == value {
                continue;
            }
            // A value that is pending already only notes that this cause waits for it too.
            if held.is_some() || value.is_none() {
                self.wrong.push(seed(user, Finding::Remote(source, None)));
            }
            if value.is_some() {
                self.right.push(seed(user, Finding::Remote(source, value)));
            }
            self.lacks_values |= value.is_none();
            changes = true;
        }
        if changes {
            if self.cause.is_empty() {
                self.origin = news.origin;
            }
            self.cause.include(&news.cause);
        }
    }

    /// The alerts that it works for. `None` if there is nothing to do.
    pub(crate) fn cause(&self) -> Option<&Cause> {
        Some(&self.cause).filter(|cause| !cause.is_empty())
    }

    /// The oldest record with a value that is now known to be wrong.
    pub(crate) fn first_damage(&self) -> Option<TxnId> {
        self.wrong.iter().map(|seed| seed.txn).min()
    }

    pub(crate) fn lacks_values(&self) -> bool {
        self.lacks_values
    }

    /// An assessment and then a repair. Either is left out if it has nothing to start from.
    pub(crate) fn in_two_passes(self, search: Search) -> Round {
        let (goal, seeds, repair) = match self.wrong.first() {
            Some(_) => (Goal::Assess, self.wrong, self.right),
            None => (Goal::Repair, self.right, Vec::new()),
        };
        Round {
            pass: Pass::new(goal, search, Seeds::new(seeds), self.cause),
            repair: Seeds::new(repair),
            origin: self.origin,
        }
    }

    /// A single redo. No value may be lacking, and nothing in the log pending.
    pub(crate) fn in_one_pass(self) -> Round {
        Round {
            pass: Pass::new(Goal::Redo, Search::Scan, Seeds::new(self.right), self.cause),
            repair: Seeds::default(),
            origin: self.origin,
        }
    }
}

/// The passes of one [`Agenda`]. A node runs one round at a time, because its amendments agree with
/// each other only between passes.
#[derive(Debug)]
pub(crate) struct Round {
    pub pass: Pass,
    /// Where the repair that follows `pass` starts, if one does.
    repair: Seeds,
    origin: Option<NodeId>,
}

impl Round {
    /// Tells the host and the readers what the finished pass has found.
    /// Returns what is left of the round, which is this node's `number`th.
    pub(crate) fn conclude(
        mut self,
        number: u64,
        outbox: &mut Outbox,
        step: &mut Step<'_, Revisions>,
    ) -> Option<Self> {
        step.involved();
        step.show(|| self.pass.tables(number, self.origin));
        for (reader, list, cause) in self.pass.take_revisions() {
            outbox.send(reader, list, cause, step);
        }
        self.repair.first()?;
        Some(Self {
            pass: Pass::new(Goal::Repair, self.pass.search, self.repair, self.pass.cause),
            repair: Seeds::default(),
            origin: self.origin,
        })
    }
}
