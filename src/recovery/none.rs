//! Strategy `none`: no response, which shows how far damage spreads.

use std::convert::Infallible;

use super::{Cause, Step, Strategy};
use crate::db::{NodeId, TxnId};

#[derive(Debug)]
pub(super) struct NoResponse;

impl Strategy for NoResponse {
    type Message = Infallible;

    fn alert(&mut self, _: &[TxnId], _: Cause) {}

    fn receive(&mut self, _: NodeId, _: Infallible, _: Cause) {}

    fn has_work(&self) -> bool {
        false
    }

    fn step(&mut self, _: &mut Step<'_, Infallible>) {}
}
