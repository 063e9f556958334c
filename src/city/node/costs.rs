//! How long work takes on a node.

use crate::db::StoredReading;
use crate::kernel::Span;
use crate::recovery::host::Work;
use crate::scenario::settings;

/// What work costs, with the scenario's scale applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    transaction: Span,
    operation: Span,
    scan: Span,
}

impl Costs {
    pub(crate) fn new(costs: &settings::Processor) -> Self {
        let scaled = |span: Span| Span::from_secs_f64(span.as_secs_f64() * costs.scale);
        Self {
            transaction: scaled(costs.transaction),
            operation: scaled(costs.operation),
            scan: scaled(costs.scan),
        }
    }

    #[inline]
    pub(crate) fn of_transaction(&self, operations: usize) -> Span {
        self.transaction + self.operation * operations as u64
    }

    #[inline]
    pub(crate) fn of_reading(&self, opens_day: bool) -> Span {
        self.of_transaction(StoredReading::len(opens_day))
    }

    /// Taking in an alert or a recovery message.
    pub(crate) fn of_message(&self) -> Span {
        self.transaction
    }

    pub(crate) fn of_turn(&self, work: Work) -> Span {
        self.transaction * work.executions
            + self.operation * work.operations
            + self.scan * work.operations_scanned
    }
}
