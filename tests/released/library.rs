//! Every public item. Most of this file is checked by compiling it.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use fogmend::city::{
    AttackRow, Flow, NodeKind, NodeRow, Outcome, Simulation, Spread, Summary, TimelineRow,
    UtilityTotals,
};
use fogmend::db::{Execution, ItemId, Kind, Log, NodeId, Op, Record, Source, TxnId, Value};
use fogmend::kernel::{EventQueue, Span, Time};
use fogmend::recovery::{Builtin, Cause, Step, Strategy};
use fogmend::replay::{Replay, Schedule, State};
use fogmend::report::RunFolder;
use fogmend::scenario::{InputError, Scenario};
use indexmap::IndexMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{CITY, SCHEDULE, Workspace};

/// Compiles only if each type has the traits.
macro_rules! implement {
    ($($type:ty),+ => $($traits:tt)+) => {{
        fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if the struct has each field, with that type.
macro_rules! fields {
    ($struct:ty { $($($name:ident)+: $type:ty,)+ }) => {
        $($(let _: fn($struct) -> $type = |value| value.$name;)+)+
    };
}

#[test]
fn types_keep_their_traits() {
    implement!(Time, Span, NodeId, ItemId, TxnId, Source => Copy + Debug + Ord + Hash + Send + Sync);
    implement!(Op, Kind, Builtin, NodeKind => Copy + Debug + Eq + Send + Sync);
    implement!(Time, Span, Log, Cause, Builtin, NodeKind, EventQueue<u8> => Default + Debug);
    implement!(Record<'_>, EventQueue<u8>, Scenario, RunFolder, Replay => Clone + Debug + Send + Sync);
    implement!(Log, Execution<'_>, Schedule => Debug + Send + Sync);
    implement!(Simulation<'_>, Step<'_, u8> => Debug);
    implement!(Cause, UtilityTotals, InputError => Clone + Eq);
    implement!(InputError => Error + Send + Sync + 'static);
    implement!(Builtin, Replay => Display + Serialize);
    implement!(Spread => Copy);
    implement!(
        Outcome, Summary, Spread, UtilityTotals, AttackRow, NodeRow, Flow, TimelineRow
        => Clone + Debug + Default + PartialEq + Send + Sync
    );
    implement!(
        Summary, Spread, UtilityTotals, AttackRow, NodeRow, NodeKind, Flow, TimelineRow, Builtin
        => Serialize + DeserializeOwned
    );
    let _: fn() -> ExitCode = fogmend::cli::main;
}

#[test]
fn results_keep_their_fields() {
    fields!(Outcome {
        summary: Summary,
        attacks: Vec<AttackRow>,
        nodes: Vec<NodeRow>,
        flows: Vec<Flow>,
        timeline: Vec<TimelineRow>,
    });
    fields!(Summary {
        version: u32,
        strategy: String,
        seed events readings transactions items attacks alerts missed_attacks false_alarms
        peak_blocked_items wrong_items misrepaired_items peak_damaged_items nodes_affected
        transactions_affected blocks needless_blocks wrong_items_read wrong_reads
        benign_transactions_undone records_scanned transactions_reexecuted recovery_messages
        recovery_bytes log_records log_bytes transactions_delayed queries wrong_answers late_alerts
        backlog_alerts backlog_transactions unfinished_alerts still_blocked_items outages
        messages_resent readings_moved: u64,
        simulated_seconds blocked_item_seconds damaged_item_seconds recovery_cpu_seconds: f64,
        ids_delay_s assessment_time_s detection_latency_s recovery_time_s transaction_delay_s
        query_latency_s: Spread,
        wrong_bills: Option<u64>,
        bill_error billed: Option<f64>,
        utilities: IndexMap<String, UtilityTotals>,
    });
    fields!(Spread {
        mean p50 p95 max: Option<f64>,
    });
    fields!(UtilityTotals {
        meters readings: u64,
        unit: String,
        metered recorded: i64,
    });
    fields!(AttackRow {
        attack: u64,
        kind node items: String,
        launched_s: f64,
        alert nodes_assessed peak_blocked_items: Option<u64>,
        committed_s ids_delay_s assessment_time_s detection_latency_s recovery_time_s
        blocked_item_seconds: Option<f64>,
    });
    fields!(NodeRow {
        node: String,
        kind: NodeKind,
        x_km y_km blocked_item_seconds busy_s recovery_busy_s down_s: f64,
        meters items transactions attacks transactions_affected peak_damaged_items
        peak_blocked_items wrong_items: u64,
        mean_wait_s: Option<f64>,
    });
    fields!(Flow {
        from to: String,
        linked: bool,
        wrong_values: u64,
    });
    fields!(TimelineRow {
        start_s end_s: f64,
        damaged_items blocked_items: u64,
    });
    fields!(Replay {
        strategy: String,
        final_state attack_free: State,
        wrong_items still_blocked_items: usize,
    });
    let _: fn(State) -> IndexMap<String, BTreeMap<String, i64>> = |state| state;

    let kinds = [NodeKind::PubFog, NodeKind::UscFog, NodeKind::Router];
    let names = serde_json::json!(["pub_fog", "usc_fog", "router"]);
    assert_eq!(serde_json::json!(kinds), names);
}

#[test]
fn the_kernel_keeps_time() {
    const START: Time = Time::from_nanos(4);
    const STEP: Span = Span::from_nanos(2);
    const NANOS: [u64; 2] = [START.as_nanos(), STEP.as_nanos()];
    assert_eq!(NANOS, [4, 2]);

    let mut span: Span = Span::ZERO + STEP * 3_u64;
    span += Span::from_secs_f64(1.0);
    let later: Time = START + span;
    assert_eq!(later - START, span);
    assert_eq!((Time::ZERO + span).as_secs_f64(), span.as_secs_f64());

    let mut queue: EventQueue<&str> = EventQueue::new();
    queue.schedule(Time::MAX, "last");
    queue.schedule(later, "first");
    assert_eq!(queue.pop(), Some((later, "first")));
    assert_eq!(queue.now(), later);
}

/// A strategy with only the methods that are required.
struct Idle;

impl Strategy for Idle {
    type Message = ();

    fn alert(&mut self, _: &[TxnId], _: Cause) {}
    fn receive(&mut self, _: NodeId, (): (), _: Cause) {}
    fn has_work(&self) -> bool {
        false
    }
    fn step(&mut self, _: &mut Step<'_, ()>) {}
}

/// A strategy that calls all that it can. It is neither `Send` nor `Debug`, nor is its message.
#[derive(Default)]
struct Busy(Vec<(TxnId, Cause)>);

#[derive(Clone)]
struct Greeting(std::rc::Rc<NodeId>);

impl Strategy for Busy {
    type Message = Greeting;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.0.push((malicious[0], Cause::joined([&cause])));
    }

    fn receive(&mut self, from: NodeId, Greeting(sender): Greeting, _: Cause) {
        assert_eq!(from, *sender);
    }

    fn fetched(&mut self, _: Source, value: Value) -> i64 {
        value
    }

    fn committed(&mut self, record: &Record<'_>) {
        read_record(record);
    }

    fn has_work(&self) -> bool {
        !self.0.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Greeting>) {
        let (txn, cause) = self.0.pop().unwrap();
        // What a step lends outlives the borrow of the step.
        let (log, database): (&Log, &[Value]) = (step.log(), step.database());
        let (node, nodes, slice): (NodeId, _, usize) = (step.node(), step.nodes(), step.slice());
        assert!(node.index() < nodes.len() && slice > 0);
        step.work_for(&cause);
        step.halt();

        let attack: Record<'_> = log.get(txn).unwrap();
        assert!(log.start() <= log.first_since(attack.time()) && txn.next() <= log.end());
        for record in log.scan(txn) {
            read_record(&record);
            step.charge_scan(&record);
            for source in record.ops().iter().filter_map(Op::source) {
                let users: &[TxnId] = log.users(source);
                assert!(users.contains(&record.id()) && !step.awaits(source));
            }
        }
        for item in attack.written() {
            step.block(item);
            step.repair(item, database[item.index()]);
            step.release(item);
        }
        for to in nodes.filter(|&to| to != node) {
            step.send(to, Greeting(node.into()), 1_usize);
        }
        step.charge_execution(&attack);
        step.charge_operations(1_usize);
        step.undone(txn);
        step.assessed();
        step.resume();
    }
}

/// Matches `Op` and builds it without a wildcard, as its users may.
fn read_record(record: &Record<'_>) {
    let reader: Option<NodeId> = match record.kind() {
        Kind::ServedTo(reader) => Some(reader),
        Kind::Local | Kind::Aborted => None,
        _ => record.reader(),
    };
    assert_eq!(record.reader(), reader);

    let (mut known, mut unknown): (Execution<'_>, _) = (record.execution(), record.execution());
    for op in record.ops() {
        let (copy, item): (Op, Option<ItemId>) = match *op {
            Op::Read { item, value } => (Op::Read { item, value }, Some(item)),
            Op::RemoteRead { source, value } => {
                let Source { node, txn, item } = source;
                let source = Source { node, txn, item };
                (Op::RemoteRead { source, value }, None)
            }
            Op::Write {
                item,
                before,
                after,
            } => {
                let write = Op::Write {
                    item,
                    before,
                    after,
                };
                (write, Some(item))
            }
        };
        assert_eq!((*op, op.item()), (copy, item));
        if op.is_write() {
            assert!(!known.write_is_unknown());
            assert_eq!(known.write(), op.value());
            unknown.write();
        } else {
            known.read(op.value());
            unknown.read_unknown();
        }
    }
}

#[test]
fn built_in_strategies_keep_their_names() {
    const ALL: &[Builtin] = Builtin::ALL;
    for (strategy, name) in [
        (Builtin::Paper, "paper"),
        (Builtin::Exact, "exact"),
        (Builtin::Rollback, "rollback"),
        (Builtin::None, "none"),
    ] {
        let named: &'static str = strategy.name();
        assert!(ALL.contains(&strategy) && named == name && strategy.to_string() == name);
        assert_eq!(serde_json::json!(strategy), name);
    }
    assert_eq!(Builtin::default(), Builtin::Paper);
}

#[test]
fn a_scenario_loads_and_changes() -> Result<(), InputError> {
    let workspace = Workspace::new();
    let path = workspace.path("city.toml");
    let changed: String = Scenario::from_toml(CITY)?.with("seed", "7")?.to_toml();
    assert_ne!(Scenario::load(&path)?.to_toml(), changed);
    let owned = vec![(String::from("seed"), String::from("7"))];
    assert_eq!(Scenario::load(&path)?.with_all(owned)?.to_toml(), changed);
    let scenario = Scenario::load_with(&path, [("seed", "7")])?;
    assert_eq!(scenario.to_toml(), changed);

    workspace.write("city.toml", "seed = 1\nno_such_key = 1");
    let error: InputError = Scenario::load(&path).unwrap_err();
    let place: (Option<&Path>, Option<u64>) = (error.file(), error.line());
    assert_eq!(place, (Some(path.as_path()), Some(2)));
    Ok(())
}

#[test]
fn a_simulation_runs_and_is_saved() -> Result<(), Box<dyn Error>> {
    let scenario = Scenario::from_toml(CITY)?;
    let simulation: Result<Simulation<'static>, InputError> = Simulation::new(&scenario);
    let plain: io::Result<Outcome> = simulation?.run();
    assert_eq!(plain?.summary.strategy, "paper");

    // Each closure, and the writer, may borrow.
    let (mut history, mut done, made) = (Vec::new(), -1.0, std::cell::Cell::new(0));
    let make = || {
        made.set(made.get() + 1);
        Busy::default()
    };
    let outcome = Simulation::new(&scenario)?
        .strategy("busy", make)
        .drop_old_records(true)
        .history(&mut history)
        .progress(|share: f64| done = share)
        .run()?;
    assert_eq!(outcome.summary.strategy, "busy");
    assert!(outcome.summary.recovery_messages > 0);
    assert!(!history.is_empty() && done >= 0.0 && made.get() > 0);

    let workspace = Workspace::new();
    let folder: Result<RunFolder, InputError> = RunFolder::new(workspace.path("out"));
    let written: io::Result<()> = folder?.charts(false).write(&scenario, &outcome);
    written?;
    workspace.has("out", "summary.json");
    Ok(())
}

#[test]
fn a_schedule_replays() -> Result<(), InputError> {
    let schedule = Schedule::load(Workspace::new().path("schedule.toml"))?;
    let warnings: &[String] = schedule.warnings();
    assert!(warnings.is_empty());
    assert_eq!(schedule.replay(Builtin::Exact)?.final_state["fog2"]["C"], 6);

    let schedule = Schedule::from_toml(SCHEDULE)?;
    let idle: Replay = schedule.replay_with("idle", || Idle)?;
    assert_eq!((idle.strategy.as_str(), idle.wrong_items), ("idle", 3));
    assert_eq!(schedule.replay_with("busy", Busy::default)?.wrong_items, 3);
    Ok(())
}
