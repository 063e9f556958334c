//! Small timed experiments, each of which isolates one cost of the model.

use std::time::Instant;

use rand::RngExt;
use rusqlite::Result;

use super::history::History;
use super::store::Store;
use crate::db::TxnId;
use crate::kernel::random::Stream;

/// The costs as one round measured them, in seconds. Some are differences, and so may be negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub transaction: f64,
    pub operation: f64,
    pub scan: f64,
    pub commit: f64,
    pub seek: f64,
    /// For a byte of the log, as the model counts them.
    pub transfer: f64,
}

/// How many times a round repeats each experiment.
#[derive(Clone, Copy)]
pub(super) struct Repeats {
    pub readings: u32,
    pub commits: u32,
    pub seeks: u32,
}

impl Sample {
    pub(super) fn take(
        store: &mut Store,
        history: &History,
        repeats: Repeats,
        rng: &mut Stream,
    ) -> Result<Self> {
        let mut readings = |count| {
            let readings = (0..count).map(|_| history.some_reading(rng.random()));
            Vec::from_iter(readings)
        };
        let (many, few) = (readings(repeats.readings), readings(repeats.commits));

        // The same operations, bare and then as transactions.
        store.settle()?;
        let bare = mean_seconds(&many, |ops| store.operations(ops))?;
        store.settle()?;
        let logged = mean_seconds(&many, |ops| store.transaction(ops))?;
        store.settle()?;
        let durable = mean_seconds(&few, |ops| {
            store.transaction(ops)?;
            store.commit()
        })?;

        // The same reads, cold and then cached.
        let end = history.log.end();
        let record = |_| {
            let txn = TxnId(rng.random_range(0..end.0));
            history.rows(txn..txn.next())
        };
        let records = Vec::from_iter((0..repeats.seeks).map(record));
        let whole = [history.rows(TxnId(0)..end)];
        let cold_and_cached = |reads: &[_]| -> Result<_> {
            store.evict()?;
            let pass = || mean_seconds(reads, |rows| store.scan(Clone::clone(rows), false));
            Ok((pass()?, pass()?))
        };
        let (cold_record, cached_record) = cold_and_cached(&records)?;
        let (cold_scan, cached_scan) = cold_and_cached(&whole)?;

        Ok(Self {
            transaction: logged - bare,
            operation: bare / many[0].len() as f64,
            scan: cached_scan / whole[0].end as f64,
            commit: durable - logged,
            seek: cold_record - cached_record,
            transfer: (cold_scan - cached_scan) / history.log.bytes() as f64,
        })
    }

    /// The median of each cost, which a round that the system disturbed does not move.
    pub(super) fn median(samples: &[Self]) -> Self {
        let of = |cost: fn(&Self) -> f64| median(samples.iter().map(cost)).max(0.0);
        Self {
            transaction: of(|sample| sample.transaction),
            operation: of(|sample| sample.operation),
            scan: of(|sample| sample.scan),
            commit: of(|sample| sample.commit),
            seek: of(|sample| sample.seek),
            transfer: of(|sample| sample.transfer),
        }
    }
}

fn mean_seconds<T>(cases: &[T], work: impl FnMut(&T) -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    cases.iter().try_for_each(work)?;
    Ok(start.elapsed().as_secs_f64() / cases.len() as f64)
}

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    use statrs::statistics::{Data, Median};
    Data::new(Vec::from_iter(values)).median()
}
