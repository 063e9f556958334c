//! Nodes and links that go down and return. A node keeps its database, its log and its queue.

use std::mem;

use super::{City, Event};
use crate::city::network::Component;
use crate::kernel::Time;

impl City<'_> {
    pub(super) fn fail(&mut self, outage: u32, now: Time) {
        let component = self.outages[outage as usize].component;
        if !self.network.fail(component) {
            return;
        }
        self.tally.counts.outages += 1;
        if let Component::Node(id) = component {
            self.tally.down[id.index()].set(now, 1);
            if let Some(node) = self.nodes.get_mut(id.index())
                && node.processor.go_down(now)
            {
                node.log.append_abort(now);
            }
        }
    }

    pub(super) fn restore(&mut self, outage: u32, now: Time) {
        let component = self.outages[outage as usize].component;
        let stranded = self.network.restore(component);
        if let Component::Node(id) = component
            && self.network.is_up(id)
        {
            self.tally.down[id.index()].set(now, 0);
            if let Some(node) = self.nodes.get_mut(id.index()) {
                if let Some(ends) = node.processor.come_up(now) {
                    self.queue.schedule(ends, Event::Done(id));
                }
                self.dispatch(id, now);
            }
            for event in mem::take(&mut self.held) {
                self.handle(event, now);
            }
        }
        for message in stranded {
            self.move_message(message, now);
        }
    }
}
