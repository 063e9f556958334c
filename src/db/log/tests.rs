//! The log against plain lists of what was appended.

use rand::RngExt;

use super::*;
use crate::db::{ItemId, NodeId};
use crate::db::{ItemList, Value};
use crate::kernel::random::{Stream, stream};

fn list(items: &[ItemId]) -> ItemList {
    let mut list = ItemList::default();
    items.iter().for_each(|&item| list.push(item));
    list
}

#[test]
fn a_packed_reading_is_the_transaction_that_it_stands_for() {
    for (opens_day, after) in [(false, [7, 27, 307]), (true, [7, 7, 307])] {
        let reading = StoredReading {
            latest: ItemId(4),
            amount: 7,
            opens_day,
            before: [1, 20, 300],
        };
        let mut packed = Log::default();
        packed.append_reading(Time::ZERO, reading);
        let record = packed.get(TxnId(0)).unwrap();

        let mut execution = record.execution();
        let mut written = Vec::new();
        for op in record.ops() {
            if op.is_write() {
                assert_eq!(execution.write(), op.value());
                written.push(op.value());
            } else {
                execution.read(op.value());
            }
        }
        assert_eq!(written, after);

        let mut plain = Log::default();
        plain.append(Time::ZERO, Kind::Local, reading.formula(), record.ops());
        assert_eq!(packed.bytes(), plain.bytes());
    }
}

#[test]
fn a_bulk_read_is_the_reads_that_it_stands_for() {
    let read = |item, value| Op::Read {
        item: ItemId(item),
        value,
    };
    let write = Op::Write {
        item: ItemId(0),
        before: 1,
        after: 50,
    };
    let ops = [read(2, 20), read(3, 30), write];
    let bulk = BulkRead::of(&list(&[ItemId(2), ItemId(3)]), &[1, 10, 20, 30]);

    let (mut packed, mut plain) = (Log::default(), Log::default());
    let id = packed.append_with_bulk(Time::ZERO, Kind::Local, Formula::COPY, Some(bulk), &[write]);
    plain.append(Time::ZERO, Kind::Local, Formula::COPY, &ops);
    assert_eq!(packed.get(id).unwrap().ops(), ops);
    assert_eq!(packed.bytes(), plain.bytes());
}

#[test]
fn a_focus_leaves_out_reads_and_computes_the_same() {
    let database = [
        Value::MAX,
        Value::MAX,
        Value::MIN,
        Value::MIN,
        Value::MAX,
        5,
    ];
    let items = [0, 1, 2, 3, 4, 5].map(ItemId);
    let write = Op::Write {
        item: ItemId(9),
        before: 0,
        after: 0,
    };
    let mut log = Log::default();
    let bulk = Some(BulkRead::of(&list(&items), &database));
    let id = log.append_with_bulk(Time::ZERO, Kind::Local, Formula::COPY, bulk, &[write]);
    let (record, mut changed) = (log.get(id).unwrap(), ItemSet::default());
    changed.insert(ItemId(3));

    let focus = record.focus(&changed, [2, 3, 6].into_iter());
    assert!(
        focus
            .ops()
            .eq([2, 3, 6].map(|place| (place, &record.ops()[place])))
    );
    let mut execution = record.execution();
    focus.supply_rest(&mut execution);
    execution.read(Value::MIN);
    execution.read(Value::MIN + 1);
    assert_eq!(execution.write(), Value::MAX);
    let mut execution = record.execution();
    record
        .focus(&ItemSet::default(), [0, 5].into_iter())
        .supply_rest(&mut execution);
    execution.read(0);
    execution.read(7);
    assert_eq!(execution.write(), 5);
}

/// Appends a record of any form, with values of any size. Returns its operations.
fn append_any(log: &mut Log, time: Time, readings: f64, rng: &mut Stream) -> Vec<Op> {
    let bits = rng.random_range(0..64);
    let database: Vec<_> = (0..=200).map(|_| rng.random::<Value>() >> bits).collect();
    let item = ItemId(rng.random_range(0..198));
    let [value, before, after] = database[item.index()..][..3].try_into().unwrap();
    if rng.random_bool(readings) {
        let reading = StoredReading {
            latest: item,
            amount: database[0] as i32,
            opens_day: rng.random_bool(0.2),
            before: [value, before, after],
        };
        log.append_reading(time, reading);
        return reading.ops().to_vec();
    }
    let (node, txn) = (NodeId(1), TxnId(0));
    let source = Source { node, txn, item };
    let write = Op::Write {
        item,
        before,
        after,
    };
    let (kind, list, ops) = match rng.random_range(0..5) {
        0 => (Kind::Aborted, vec![], vec![]),
        1 => (Kind::ServedTo(node), vec![], vec![Op::Read { item, value }]),
        2 => (Kind::Local, vec![], vec![Op::RemoteRead { source, value }]),
        3 => (Kind::Local, vec![], vec![write, write]),
        _ => (
            Kind::Local,
            vec![item, item.offset(2), ItemId(200)],
            vec![write],
        ),
    };
    let bulk = (!list.is_empty()).then(|| BulkRead::of(&self::list(&list), &database));
    log.append_with_bulk(time, kind, Formula::COPY, bulk, &ops);
    let read = |item: ItemId| Op::Read {
        item,
        value: database[item.index()],
    };
    list.into_iter().map(read).chain(ops).collect()
}

#[test]
fn what_is_found_without_unpacking_is_what_a_scan_finds() {
    for (seed, readings) in (0..).zip([0.0, 0.5, 0.9, 0.99, 1.0]) {
        let (mut log, mut rng) = (Log::default(), stream(seed, "log"));
        let (mut bytes, mut appended) = (0, Vec::new());
        for nanos in 0..640 + seed {
            let (time, id) = (Time::from_nanos(nanos.pow(2 + seed as u32)), log.end());
            let ops = append_any(&mut log, time, readings, &mut rng);
            let record = log.get(id).unwrap();
            assert_eq!((record.ops(), record.operations()), (&ops[..], ops.len()));
            appended.push((time, bytes, ops.clone()));
            let size = |op: &Op| match op {
                Op::Read { .. } => 12,
                Op::RemoteRead { .. } => 22,
                Op::Write { .. } => 20,
            };
            bytes += 16 + ops.iter().map(size).sum::<u64>();
        }
        assert_eq!(log.operations(), log.tally(TxnId(0)..log.end()).operations);
        log.drop_before(log.get(TxnId(200)).unwrap().time());
        assert_eq!((log.start(), log.bytes()), (TxnId(128), bytes));
        let held = |r: Record<'_>| (r.time(), log.offset(r.id()), r.ops().to_vec());
        assert!(log.scan(TxnId(0)).map(held).eq(appended.drain(128..)));

        for _ in 0..200 {
            let [from, to] = [(); 2].map(|()| TxnId(rng.random_range(100..700)));
            let mut items = ItemSet::default();
            for _ in 0..rng.random_range(0..4) {
                items.insert(ItemId(rng.random_range(0..200)));
            }
            let run = || log.scan(from).take_while(|record| record.id() < to);
            let first = |test: &dyn Fn(&Record<'_>) -> bool| run().find(test).map(|r| r.id());
            let touches = |op: &Op| op.item().is_some_and(|item| items.contains(item));
            assert_eq!(
                log.next_touching(from..to, &items),
                first(&|record| record.ops().iter().any(touches))
            );
            assert!(run().all(|r| r.touches(&items) == r.ops().iter().any(touches)));
            assert_eq!(
                log.next_exchange(from..to),
                first(&|r| r.reader().is_some() || r.ops().iter().any(|op| op.source().is_some()))
            );
            let updates = || run().filter(|record| record.written().next().is_some());
            let operations = |record: Record<'_>| record.ops().len() as u64;
            let tally = Tally {
                operations: run().map(operations).sum(),
                remote_reads: run()
                    .map(|r| r.ops().iter().filter_map(Op::source).count() as u64)
                    .sum(),
                writes: run().map(|record| record.written().count() as u64).sum(),
                updates: updates().count() as u64,
                update_operations: updates().map(operations).sum(),
            };
            assert_eq!(log.tally(from..to), tally);
            if let Some(record) = log.get(from) {
                assert_eq!(log.first_since(record.time()), from);
            }
        }
    }
}

#[test]
fn a_value_has_users_for_as_long_as_they_are_held() {
    let source = |n| Source {
        node: NodeId(1),
        txn: TxnId(n),
        item: ItemId(0),
    };
    let mut log = Log::default();
    for n in 0..10_000 {
        let ops = [Op::RemoteRead {
            source: source(n),
            value: 0,
        }];
        log.append(Time::from_nanos(n), Kind::Local, Formula::COPY, &ops);
        log.drop_before(Time::from_nanos(n.saturating_sub(200)));
        log.index_users();
        let first = log.start();
        assert_eq!(log.users(source(first.0)), [first]);
        assert_eq!(log.users(source(first.0.wrapping_sub(1))), []);
        assert_eq!(
            log.get(first).unwrap().ops()[0].source(),
            Some(source(first.0))
        );
    }
    assert!(log.users.search(TxnId(0)).of(source(9_000)).is_empty() && log.full.len() < 5);
}

#[test]
fn dropping_records_keeps_the_numbers_of_the_rest() {
    let mut log = Log::default();
    for record in 0..1_000 {
        log.append_abort(Time::from_nanos(record / 3));
    }
    log.drop_before(Time::from_nanos(170));
    assert!(log.get(TxnId(0)).is_none() && log.get(TxnId(1_000)).is_none());
    assert!(
        log.scan(TxnId(0))
            .map(|record| record.id().0)
            .eq(384..1_000)
    );
    for nanos in 170..=333 {
        assert_eq!(log.first_since(Time::from_nanos(nanos)), TxnId(3 * nanos));
    }
    assert_eq!(log.first_since(Time::MAX), log.end());

    for (nanos, start) in [(300, 900), (200, 600), (0, 384)] {
        log.hide_before(Time::from_nanos(nanos));
        assert_eq!(
            [log.start(), log.first_since(Time::ZERO)],
            [TxnId(start); 2]
        );
        assert!(log.get(TxnId(start - 1)).is_none() && log.get(TxnId(start)).is_some());
    }
}
