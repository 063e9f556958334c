//! The TOML of a schedule file.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use toml::Spanned;

use super::live::Live;
use super::resolve::{WrittenLog, WrittenLogs};
use super::script::{self, Script};
use super::{Schedule, VERSION, notation, transaction, warnings};
use crate::db::NodeId;
use crate::files::{self, InputError};
use crate::recovery::Confinement;

const MOST_NODES: usize = 1_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScheduleFile {
    version: Option<Spanned<u32>>,
    #[serde(default)]
    confinement: Confinement,
    #[serde(default)]
    increments: Vec<Spanned<String>>,
    logs: IndexMap<String, Spanned<String>>,
    #[serde(default)]
    alerts: Vec<WrittenAlert>,
    live: Option<Live>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenAlert {
    node: Spanned<String>,
    malicious: Spanned<Vec<u64>>,
}

pub(super) fn parse(text: &str) -> Result<Schedule, InputError> {
    let fix =
        "a schedule has a [logs] table of strings, and [[alerts]] with `node` and `malicious`";
    let file: ScheduleFile = files::toml::read(text, fix)?;
    if let Some(version) = file.version.filter(|version| *version.get_ref() != VERSION) {
        let cause = format!("this program does not know schedule version {version}");
        let fix = format!("write `version = {VERSION}`, or upgrade fogmend");
        return Err(InputError::new(cause, fix).at_span(text, version.span()));
    }
    if !(1..=MOST_NODES).contains(&file.logs.len()) {
        let cause = format!("the schedule has {} logs", file.logs.len());
        return Err(InputError::new(cause, "list from 1 to 1,000 under [logs]"));
    }

    let mut logs = WrittenLogs(IndexMap::new());
    for (name, log) in &file.logs {
        let mut line = 1 + text[..log.span().start].matches('\n').count() as u64;
        if !notation::is_name(name) {
            let fix = "use letters, digits, `_` and `-`";
            return Err(InputError::new(format!("`{name}` cannot name a node"), fix).at_line(line));
        }
        // TOML drops the line break that follows three opening quotes.
        let quoted = text.get(log.span()).and_then(|raw| raw.get(3..));
        line += u64::from(quoted.is_some_and(|raw| raw.starts_with(['\r', '\n'])));
        logs.0.insert(
            name,
            WrittenLog::new(&notation::parse(log.get_ref(), line)?)?,
        );
    }

    let mut increments = FxHashSet::default();
    for name in &file.increments {
        let id = logs.transaction_named(name.get_ref());
        increments.insert(id.map_err(|error| error.at_span(text, name.span()))?);
    }
    let nodes = (0..logs.0.len() as u16).map(|node| logs.resolve(NodeId(node), &increments));
    let transactions = transaction::merge(nodes.collect::<Result<_, _>>()?).map_err(|stuck| {
        logs.end(stuck).error(
            "commits a transaction that uses a value which, by the other logs, is served only later",
            "order the logs so that each remote value is served before it is used",
        )
    })?;

    let mut alerts = Vec::new();
    for alert in &file.alerts {
        let node = logs.node(alert.node.get_ref());
        let node = node.map_err(|error| error.at_span(text, alert.node.span()))?;
        let malicious = logs.reported(node, alert.malicious.get_ref());
        alerts.push((
            node,
            malicious.map_err(|e| e.at_span(text, alert.malicious.span()))?,
        ));
    }
    let script = Script {
        initial: logs.initial(),
        confinement: file.confinement,
        live: file.live.as_ref().map(Live::pace),
        events: match &file.live {
            Some(live) => live.events(text, &logs, transactions, alerts)?,
            None => script::one_alert_at_a_time(transactions, alerts),
        },
    };
    Ok(Schedule {
        names: logs.names(),
        warnings: warnings::find(&logs, &script.reported().chain(increments).collect()),
        script,
    })
}
