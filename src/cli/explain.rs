//! `fogmend explain`.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use super::console;
use crate::city::trace::{Attacks, Tracer};
use crate::city::{Layout, Outcome, Simulation};
use crate::db::NodeId;
use crate::files::{Error, InputError};
use crate::replay::rounds::Naming;
use crate::report::{Explanation, ItemQuestion, Question, SavedRun};
use crate::scenario::Scenario;
use crate::sweep::is_sweep_folder;

/// Of the attacks behind an item, the most that are followed without being needed.
const FOLLOWED: usize = 3;

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("question").required(true),
    after_help = "Examples:\n  \
    fogmend explain fogmend-out/city-run --attack 3\n  \
    fogmend explain fogmend-out/city-run --item electricity.area_total --node pub2\n  \
    fogmend explain fogmend-out/city-run --attack 3 --json"
)]
pub(super) struct Args {
    /// The folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Follow the attack with this number in attacks.csv
    #[arg(long, value_name = "N", group = "question")]
    attack: Option<u64>,
    /// Work backwards from this item, such as one in wrong_items.csv
    #[arg(
        long,
        value_name = "NAME",
        allow_hyphen_values = true,
        group = "question"
    )]
    item: Option<String>,
    /// The item's node [default: the one where it ended most wrong]
    #[arg(long, allow_hyphen_values = true, conflicts_with = "attack")]
    node: Option<String>,
    /// Print every event as JSON in place of the story
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let run = Rerun::open(args)?;
    let (question, followed) = match (args.attack, &args.item) {
        (Some(attack), _) => run.about_attack(attack)?,
        (None, item) => run.about_item(item.as_deref().unwrap_or_default())?,
    };
    let (outcome, tracer, layout) = run.traced(followed.clone())?;
    let explanation = Explanation::new(question, &followed, tracer.events(), &outcome, &layout);
    if args.json {
        print_json(&explanation)?;
    } else {
        console::print(explanation.text())?;
    }
    let page = explanation.write(&run.saved)?;
    if !args.json {
        let page = page.display();
        console::print(format_args!(
            "\nThe page is {page}, and its figure lies beside it as PDF.\n"
        ))?;
    }
    Ok(())
}

/// A saved run, and the means to repeat it.
struct Rerun<'a> {
    args: &'a Args,
    saved: SavedRun,
    scenario: Scenario,
}

impl<'a> Rerun<'a> {
    fn open(args: &'a Args) -> Result<Self, InputError> {
        let folder = &args.folder;
        if is_sweep_folder(folder) {
            let fix = "repeat one of its runs with `fogmend run`, giving its scenario.toml, and \
                       --seed and --set from a row of runs.csv; then explain that run";
            return Err(InputError::new("this folder holds a sweep", fix).in_file(folder));
        }
        if !SavedRun::is_in(folder) {
            let fix = "name the folder that `fogmend run` wrote to";
            return Err(InputError::new("there is no run in this folder", fix).in_file(folder));
        }
        let saved = SavedRun::load(folder)?;
        let scenario = Scenario::load(folder.join("scenario.toml"))?;
        let strategy = &saved.outcome.summary.strategy;
        let scenario = if saved.was_run_by_a_program() {
            scenario.with("recovery.strategy", strategy).map_err(|_| {
                let cause = format!("this run used the strategy `{strategy}`, which this program lacks");
                let fix = "explain it with a program that gives that strategy to `fogmend::cli::main_with`";
                InputError::new(cause, fix).in_file(folder)
            })?
        } else {
            scenario
        };
        Ok(Self {
            args,
            saved,
            scenario,
        })
    }

    fn about_attack(&self, attack: u64) -> Result<(Question, Attacks), InputError> {
        let fix = match self.saved.outcome.attacks.len() as u64 {
            count if (1..=count).contains(&attack) => {
                return Ok((Question::Attack(attack), Attacks::from_iter([attack])));
            }
            0 => "the run had no attacks; raise `attacks.rate` and run it again".into(),
            1 => "the only one is attack 1".into(),
            count => format!(
                "the nearest is {}; attacks.csv lists 1 to {count}",
                attack.clamp(1, count)
            ),
        };
        Err(self.refusal(format!("there is no attack {attack}"), fix))
    }

    /// Takes a run of its own, which keeps no events, to learn which attacks to follow.
    fn about_item(&self, name: &str) -> Result<(Question, Attacks), InputError> {
        let nodes = self.nodes_to_search(name)?;
        let (outcome, tracer, layout) = self.traced(Attacks::default())?;
        let found = nodes.into_iter().filter_map(|node| {
            let (item, _) = layout.named_items(node).find(|(_, known)| known == name)?;
            Some((node, item))
        });
        let error = |node| {
            let place = layout.node(node);
            let mut rows = outcome.wrong_items.iter();
            let row = rows.find(|row| row.item == name && row.node == place)?;
            Some(row.value.abs_diff(row.attack_free))
        };
        let worst = found
            .rev()
            .max_by_key(|&(node, item)| (error(node), tracer.blame(node, item).is_some()));
        let Some((node, item)) = worst else {
            let holders = layout
                .named_nodes()
                .filter(|&(node, _)| layout.named_items(node).any(|(_, known)| known == name));
            let holders: Vec<_> = holders.take(5).map(|(_, node)| node).collect();
            let cause = format!("`{name}` is not on that node");
            return Err(self.refusal(cause, format!("it is on `{}`", holders.join("`, `"))));
        };

        let blame = tracer.blame(node, item).cloned().unwrap_or_default();
        let repaired_for = blame.repair.map(|(_, attacks)| attacks).unwrap_or_default();
        let involved = blame.attacks.union(&repaired_for);
        // The root's damage is the item's whole line, and one attack of the last repair gives its round.
        let needed = blame.root.into_iter().chain(repaired_for.iter().next());
        let all = involved.iter().nth(FOLLOWED).is_none();
        let followed = if all {
            involved.clone()
        } else {
            needed.collect()
        };
        let question = ItemQuestion {
            node,
            item,
            involved,
        };
        Ok((Question::Item(question), followed))
    }

    /// Checks both names before any time goes into a run.
    fn nodes_to_search(&self, item: &str) -> Result<Vec<NodeId>, InputError> {
        let simulation = Simulation::new(&self.scenario)?;
        let layout = simulation.layout();
        let unknown = |what: &str, name: &str, known: &mut dyn Iterator<Item = String>| {
            self.refusal(format!("there is no {what} `{name}`"), nearest(name, known))
        };
        let items = || {
            layout
                .named_nodes()
                .flat_map(|(node, _)| layout.named_items(node))
                .map(|(_, name)| name)
        };
        if !items().any(|known| known == item) {
            return Err(unknown("item", item, &mut items()));
        }
        let wanted = self.args.node.as_ref();
        let nodes = layout
            .named_nodes()
            .filter(|(_, name)| wanted.is_none_or(|wanted| wanted == name));
        let nodes: Vec<_> = nodes.map(|(node, _)| node).collect();
        match wanted.filter(|_| nodes.is_empty()) {
            Some(wanted) => Err(unknown(
                "fog node",
                wanted,
                &mut layout.named_nodes().map(|(_, name)| name),
            )),
            None => Ok(nodes),
        }
    }

    /// Runs the scenario again, and refuses to go on unless that gave the saved run.
    fn traced(&self, followed: Attacks) -> Result<(Outcome, Tracer, Layout), InputError> {
        const STEPS: f64 = 1000.0;
        let bar = console::progress_bar(STEPS as u64, "{percent}%");
        let traced = Simulation::new(&self.scenario)?
            .progress(move |fraction| bar.set_position((fraction * STEPS) as u64))
            .run_traced(Tracer::following(followed));
        match self.saved.difference(&traced.0) {
            None => Ok(traced),
            Some(difference) => Err(self.refusal(
                format!("running scenario.toml again does not give this run: {difference}"),
                "another build of fogmend made it, or the scenario or its input files have changed. \
                 Run it again with `fogmend run`, and explain the new run",
            )),
        }
    }

    fn refusal(&self, cause: String, fix: impl Into<String>) -> InputError {
        InputError::new(cause, fix).in_file(&self.args.folder)
    }
}

/// The three `known` names that are most like `name`, as advice.
fn nearest(name: &str, known: impl Iterator<Item = String>) -> String {
    let (name, mut best) = (name.to_lowercase(), Vec::<(f64, String)>::new());
    for known in known {
        if best.iter().all(|(_, other)| *other != known) {
            let likeness = strsim::normalized_damerau_levenshtein(&name, &known.to_lowercase());
            let likeness = likeness + f64::from(u8::from(known.contains(&name)));
            best.insert(
                best.partition_point(|(other, _)| *other >= likeness),
                (likeness, known),
            );
            best.truncate(3);
        }
    }
    let names: Vec<_> = best.into_iter().map(|(_, known)| known).collect();
    format!("the nearest names are `{}`", names.join("`, `"))
}

/// As it is made, since it may be larger than the trace.
fn print_json(explanation: &Explanation) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let written = serde_json::to_writer_pretty(&mut out, explanation).map_err(io::Error::from);
    match written
        .and_then(|()| writeln!(out))
        .and_then(|()| out.flush())
    {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
