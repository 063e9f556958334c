//! What can happen at an instant. Numbers refer to the tables of the part that handles the event.

use super::layout::Account;
use super::network::MessageId;
use super::node::Instance;
use crate::db::NodeId;
use crate::kernel::EventQueue;

pub(super) type Events = EventQueue<Event>;

/// The wide tag keeps the fields aligned, which makes an event faster to copy.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub(super) enum Event {
    /// This utility's next meters send their readings.
    Send(u32),
    /// A reading reaches its pub_fog.
    Reading { account: Account, amount: i32 },
    /// A meter whose pub_fog was down tries another.
    Resend { account: Account, amount: i32 },
    /// Its reading reaches that one.
    Resent { account: Account, amount: i32 },
    /// A transaction is due.
    Due(Instance),
    /// One that came from a home reaches its node.
    Arrived(Instance),
    /// The node's processor ends a job.
    Done(NodeId),
    /// A message between fog nodes moves on.
    Message(MessageId),
    /// This attack or false alarm is launched.
    Incident(u32),
    /// The IDS detects it, and hands it to the investigators.
    Detected(u32),
    /// Its investigation ends.
    Investigated(u32),
    /// The IDS sends this alert.
    Alert(u32),
    /// This outage begins.
    Fail(u32),
    /// This outage ends.
    Restore(u32),
    /// The backlogs are sampled for this time, counted from 1.
    Sample(u32),
    /// The duration is over.
    End,
}
