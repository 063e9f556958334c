//! How a node tells its readers that values which it served have changed, and how they take it in.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::{Rule, Rules};
use crate::db::{Log, NodeId, Op, Record, Source, TxnId, Value};
use crate::recovery::tables::ENTRY_BYTES;
use crate::recovery::{Cause, Step};

/// A new state of one served value. Without a value it is a DIT entry, with one a VIT entry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Revision {
    pub source: Source,
    /// Grows with each change of this one value.
    pub version: u32,
    pub value: Option<Value>,
}

/// The message that one pass sends to one reader.
#[derive(Clone, Debug)]
pub(crate) struct Revisions {
    pub list: Rc<[Revision]>,
    /// The alerts whose damage these values had. The pass may have worked for more.
    cause: Cause,
    on_their_way: OnTheirWay,
}

/// The messages from one node to another that have not arrived yet, in the order sent.
///
/// This is the simulator's bookkeeping of [`Cause`]s, and the protocol decides nothing by it.
/// A revision that overtakes an older one does the work of both, so it must count for both.
#[derive(Clone, Debug, Default)]
struct OnTheirWay(Rc<RefCell<VecDeque<Sent>>>);

type Sent = (Rc<[Revision]>, Cause);

impl OnTheirWay {
    /// Strikes off `list`. Returns the causes of the older messages that it supersedes.
    fn arrive(&self, list: &Rc<[Revision]>) -> Vec<Cause> {
        let mut sent = self.0.borrow_mut();
        let place = sent.iter().position(|(other, _)| Rc::ptr_eq(other, list));
        place.and_then(|place| sent.remove(place));
        let Some(overtaken @ 1..) = place else {
            return Vec::new();
        };
        let sources: FxHashSet<_> = list.iter().map(|revision| revision.source).collect();
        let is_superseded = |older: &Revision| sources.contains(&older.source);
        sent.range(..overtaken)
            .filter(|(list, _)| list.iter().any(is_superseded))
            .map(|(_, cause)| cause.clone())
            .collect()
    }
}

/// The sending side of a node.
#[derive(Debug, Default)]
pub(crate) struct Outbox(FxHashMap<NodeId, OnTheirWay>);

impl Outbox {
    pub(super) fn send(
        &mut self,
        reader: NodeId,
        list: Vec<Revision>,
        cause: Cause,
        step: &mut Step<'_, Revisions>,
    ) {
        let (entries, list) = (list.len(), Rc::from(list));
        let on_their_way = self.0.entry(reader).or_default().clone();
        on_their_way
            .0
            .borrow_mut()
            .push_back((Rc::clone(&list), cause.clone()));
        step.send(
            reader,
            Revisions {
                list,
                cause,
                on_their_way,
            },
            entries,
        );
    }
}

/// What calls for a round.
#[derive(Debug)]
enum Trigger {
    Alert(Vec<TxnId>),
    Revisions(NodeId, Rc<[Revision]>),
    /// The transaction that an early revision was about has committed.
    Commit(Source),
}

/// What a trigger has to say that the node did not know.
#[derive(Debug, Default)]
pub(crate) struct News {
    pub cause: Cause,
    /// The node that it comes from; `None` for an alert.
    pub origin: Option<NodeId>,
    pub malicious: Vec<TxnId>,
    /// The remote values that have a newer revision, once for each transaction that used them.
    pub revised: Vec<Source>,
    /// Those transactions.
    pub users: Vec<TxnId>,
}

impl News {
    /// Adds a value and its `users`, and pays for finding them.
    #[inline]
    fn revise(&mut self, source: Source, users: &[TxnId], step: &mut Step<'_, Revisions>) {
        step.charge_lookups(1);
        for &user in users {
            self.revised.push(source);
            self.users.push(user);
        }
    }
}

/// The receiving side of a node.
#[derive(Debug, Default)]
pub(crate) struct Inbox {
    triggers: VecDeque<(Trigger, Cause)>,
    /// The version and the value in the newest revision of each remote value.
    heard: FxHashMap<Source, (u32, Option<Value>)>,
    /// The revisions in `heard` that came before their transaction, until a round takes them up.
    early: FxHashMap<Source, Cause>,
    /// How many values `heard` has ever held, and how many the last sweep left in it.
    ever_heard: u64,
    swept: usize,
    pub rules: Rules,
}

impl Inbox {
    pub(crate) fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.triggers
            .push_back((Trigger::Alert(malicious.to_vec()), cause));
    }

    pub(crate) fn receive(&mut self, from: NodeId, revisions: Revisions) {
        let mut cause = revisions.cause;
        let overtaken = revisions.on_their_way.arrive(&revisions.list);
        if self.rules.include(Rule::Overtaking) {
            overtaken.iter().for_each(|other| cause.include(other));
        }
        self.triggers
            .push_back((Trigger::Revisions(from, revisions.list), cause));
    }

    pub(crate) fn committed(&mut self, record: &Record<'_>) {
        if self.early.is_empty() {
            return;
        }
        for source in record.after_bulk().iter().filter_map(Op::source) {
            if self.early.contains_key(&source) {
                self.triggers
                    .push_back((Trigger::Commit(source), Cause::default()));
            }
        }
    }

    /// The value in the newest revision of `source`, unless that is pending.
    pub(super) fn newest(&self, source: Source) -> Option<Value> {
        self.heard.get(&source)?.1
    }

    /// The value that came for a transaction before it ran, which then needs no round.
    pub(crate) fn take_early_value(&mut self, source: Source) -> Option<Value> {
        let value = self.newest(source)?;
        self.early.remove(&source).map(|_| value)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.triggers.is_empty()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.ever_heard * ENTRY_BYTES
    }

    /// Takes in the oldest alert or message.
    pub(crate) fn take(&mut self, step: &mut Step<'_, Revisions>) -> Option<News> {
        let (trigger, cause) = self.triggers.pop_front()?;
        self.sweep(step.log());
        let mut news = News {
            cause,
            ..News::default()
        };
        match trigger {
            Trigger::Alert(malicious) => news.malicious = malicious,
            Trigger::Revisions(from, list) => {
                news.origin = Some(from);
                // In a loop of its own, the waits for memory overlap.
                let newer: Vec<_> = list.iter().filter(|revision| self.hear(revision)).collect();
                step.charge_operations(newer.len());
                news.revised.reserve(newer.len());
                news.users.reserve(newer.len());
                let mut search = step.log().search_users();
                for &Revision { source, .. } in newer {
                    let users = search.of(source);
                    self.note_if_early(source, step.is_awaited(users), &mut news.cause);
                    news.revise(source, users, step);
                }
            }
            Trigger::Commit(source) => {
                news.origin = Some(source.node);
                if let Some(cause) = self.early.remove(&source) {
                    news.cause = cause;
                    news.revise(source, step.log().users(source), step);
                }
            }
        }
        Some(news)
    }

    /// Notes a revision. Returns whether it is newer than all before it.
    #[inline]
    fn hear(&mut self, revision: &Revision) -> bool {
        let heard = (revision.version, revision.value);
        match self.heard.entry(revision.source) {
            Entry::Occupied(newest)
                if revision.version <= newest.get().0 && self.rules.include(Rule::Versions) =>
            {
                return false;
            }
            Entry::Occupied(mut newest) => *newest.get_mut() = heard,
            Entry::Vacant(unheard) => {
                unheard.insert(heard);
                self.ever_heard += 1;
            }
        }
        true
    }

    /// Keeps the cause of a revision that came before its transaction. One that came after does the work of
    /// any that came before.
    #[inline]
    fn note_if_early(&mut self, source: Source, is_early: bool, cause: &mut Cause) {
        if is_early && self.rules.include(Rule::EarlyEntries) {
            self.early.entry(source).or_default().include(cause);
        } else if !self.early.is_empty()
            && let Some(superseded) = self.early.remove(&source)
        {
            cause.include(&superseded);
        }
    }

    /// Now and then, forgets the values whose users the log has dropped.
    fn sweep(&mut self, log: &Log) {
        if self.heard.len() > 2 * self.swept {
            let is_needed =
                |source| self.early.contains_key(&source) || !log.users(source).is_empty();
            self.heard.retain(|&source, _| is_needed(source));
            self.swept = self.heard.len();
        }
    }
}
