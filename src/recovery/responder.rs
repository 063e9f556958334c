//! Makes every [`Strategy`] a [`Responder`].

use std::rc::Rc;

use super::host::{Effects, Parcel, Responder, View};
use super::{Cause, Step, Strategy};
use crate::db::{NodeId, Record, Source, TxnId, Value};

impl<S: Strategy> Responder for S {
    fn on_alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.alert(malicious, cause);
    }

    fn on_parcel(&mut self, from: NodeId, parcel: Parcel, cause: Cause) {
        let message = parcel
            .0
            .downcast()
            .expect("all nodes run the same strategy");
        self.receive(from, Rc::unwrap_or_clone(message), cause);
    }

    fn on_fetch(&mut self, source: Source, value: Value) -> Value {
        self.fetched(source, value)
    }

    fn on_commit(&mut self, record: &Record<'_>) {
        self.committed(record);
    }

    fn wants_turn(&self) -> bool {
        self.has_work()
    }

    fn take_turn(&mut self, view: View<'_>) -> Effects {
        let mut step = Step::new(view);
        self.step(&mut step);
        step.into_effects()
    }

    fn kept_bytes(&self) -> u64 {
        self.state_bytes()
    }

    fn index_entry(&self) -> Option<u64> {
        self.index_entry_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::Log;
    use crate::kernel::Time;
    use crate::recovery::host::LogRun;

    #[test]
    fn a_turn_tells_which_records_it_read_and_whether_it_wrote() {
        let mut log = Log::default();
        (0..10).for_each(|_| _ = log.append_abort(Time::ZERO));
        let turn = |reads: &[u64], writes| {
            let mut step = Step::<()>::new(View::new(NodeId(0), 1, &log, &[], 1));
            for &txn in reads {
                step.charge_scan(&log.get(TxnId(txn)).unwrap());
            }
            step.charge_lookups(1);
            step.charge_operations(writes);
            let Effects {
                log_reads, wrote, ..
            } = step.into_effects();
            let ends = |run: LogRun| (run.first.0, run.last.0);
            (log_reads.into_iter().map(ends).collect::<Vec<_>>(), wrote)
        };
        assert_eq!(turn(&[], 1), (vec![], true));
        assert_eq!(turn(&[1, 2, 3, 7], 0), (vec![(1, 3), (7, 7)], false));
        assert_eq!(turn(&[9, 8, 7, 8, 9], 0), (vec![(9, 7), (8, 9)], false));
    }
}
