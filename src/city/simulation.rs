//! Setting up one run, and starting it.

use std::fmt;
use std::io::{self, Write};

use super::engine::{City, Retention};
use super::history::History;
use super::layout::Layout;
use super::measure::outcome::Outcome;
use super::node::Node;
use super::threats::Threats;
use super::trace::Tracer;
use super::{forecast, results};
use crate::files::InputError;
use crate::recovery::Strategy;
use crate::recovery::host::Responder;
use crate::scenario::Scenario;

/// A city that is ready to run.
///
/// ```
/// use fogmend::city::Simulation;
/// use fogmend::scenario::Scenario;
///
/// let scenario = Scenario::from_toml(r#"
///     duration = "3h"
///     utilities.electricity.meters = 200
///     recovery.strategy = "exact"
/// "#)?;
/// let summary = Simulation::new(&scenario)?.run()?.summary;
/// assert!(summary.attacks > 0);
/// assert_eq!(summary.wrong_items, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Simulation<'a> {
    scenario: Scenario,
    layout: Layout,
    threats: Threats,
    strategy_name: String,
    strategy: Box<dyn Fn() -> Box<dyn Responder> + 'a>,
    history: Option<Box<dyn Write + 'a>>,
    progress: Box<dyn FnMut(f64) + 'a>,
    retention: Retention,
}

impl<'a> Simulation<'a> {
    /// Lays out the scenario's city and draws its attacks and outages.
    /// Fails if a scripted one names a node, a link or an item that the city does not have.
    pub fn new(scenario: &Scenario) -> Result<Self, InputError> {
        let settings = scenario.settings();
        let layout = Layout::new(settings);
        let strategy = settings.recovery.strategy;
        Ok(Self {
            scenario: scenario.clone(),
            threats: Threats::draw(scenario, &layout)?,
            layout,
            strategy_name: strategy.name().to_owned(),
            strategy: Box::new(move || strategy.responder()),
            history: None,
            progress: Box::new(|_| {}),
            retention: if strategy.is_outside() {
                Retention::Concealed
            } else {
                Retention::Needed
            },
        })
    }

    /// Replaces the scenario's strategy with one that `make` builds for each node.
    /// This also turns off [`drop_old_records`](Self::drop_old_records).
    pub fn strategy<S: Strategy>(mut self, name: &str, make: impl Fn() -> S + 'a) -> Self {
        self.retention = Retention::Whole;
        self.strategy_name = name.to_owned();
        self.strategy = Box::new(move || Box::new(make()));
        self
    }

    /// Writes the committed history to `writer`, as JSON Lines. The writes are buffered.
    pub fn history(mut self, writer: impl Write + 'a) -> Self {
        self.history = Some(Box::new(writer));
        self
    }

    /// Calls `report` now and then with the share of the duration that has passed, from 0 to 1.
    pub fn progress(mut self, report: impl FnMut(f64) + 'a) -> Self {
        self.progress = Box::new(report);
        self
    }

    /// Whether to save memory by dropping the log records from before the oldest attack whose alert
    /// is still open or yet to come. That changes no result of a built-in strategy, and is the default.
    ///
    /// Where a log then starts hints at attacks that have not been reported. Turn it on for a strategy
    /// of your own only if that draws no conclusion from [`Log::start`](crate::db::Log::start), and
    /// holds a [`Cause`](crate::recovery::Cause) for all the work that it owes.
    pub fn drop_old_records(mut self, drops: bool) -> Self {
        self.retention = if drops {
            Retention::Needed
        } else {
            Retention::Whole
        };
        self
    }

    /// The city and the work to be expected of it, as lines for `check`.
    pub(crate) fn describe(&self) -> Vec<String> {
        forecast::describe(self.scenario.settings(), &self.layout, &self.threats)
    }

    /// Runs until the duration is over and the city has fallen quiet.
    /// Fails only if the history cannot be written.
    pub fn run(self) -> io::Result<Outcome> {
        self.run_with(None).map(|(outcome, ..)| outcome)
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Runs under a tracer, which changes no result. The layout that it returns names all items.
    pub(crate) fn run_traced(mut self, tracer: Tracer) -> (Outcome, Tracer, Layout) {
        self.history = None;
        match self.run_with(Some(tracer)) {
            Ok((outcome, Some(tracer), layout)) => (outcome, tracer, layout),
            _ => unreachable!("only writing a history can fail"),
        }
    }

    fn run_with(mut self, tracer: Option<Tracer>) -> io::Result<(Outcome, Option<Tracer>, Layout)> {
        let settings = self.scenario.settings();
        let mut city = City::new(settings, self.layout, self.threats, &self.strategy);
        if let Some(writer) = self.history {
            let history =
                city.history
                    .insert(History::new(writer, &self.strategy_name, settings.seed));
            city.nodes
                .iter()
                .for_each(|node| history.initial(&city.layout, node, 0));
        }
        if tracer.is_some() {
            city.nodes.iter_mut().for_each(Node::show_tables);
        }
        city.tally.tracer = tracer;
        city.retention = self.retention;
        city.run(&mut self.progress);
        if let Some(history) = city.history.take() {
            history.finish(&city.layout, &city.nodes)?;
        }
        let tracer = city.tally.tracer.take();
        let (outcome, layout) = results::outcome(city, &self.strategy_name);
        Ok((outcome, tracer, layout))
    }
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields
            .field("scenario", &self.scenario)
            .field("strategy", &self.strategy_name)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::db::{NodeId, TxnId};
    use crate::kernel::ShortCut;
    use crate::recovery::{Cause, Step};

    thread_local! {
        static STARTS: RefCell<Vec<(usize, TxnId)>> = const { RefCell::new(Vec::new()) };
    }

    /// Takes many long turns for each alert, and notes where its log starts in each.
    #[derive(Default)]
    struct Onlooker(Vec<(usize, Cause)>);

    impl Strategy for Onlooker {
        type Message = ();

        fn alert(&mut self, _: &[TxnId], cause: Cause) {
            self.0.push((100, cause));
        }

        fn receive(&mut self, _: NodeId, (): (), _: Cause) {}

        fn has_work(&self) -> bool {
            !self.0.is_empty()
        }

        fn step(&mut self, step: &mut Step<'_, ()>) {
            step.charge_lookups(100_000);
            self.0[0].0 -= 1;
            STARTS.with_borrow_mut(|starts| starts.push((self.0[0].0, step.log().start())));
            self.0.retain(|&(turns, _)| turns > 0);
        }
    }

    #[test]
    fn a_concealed_log_starts_later_from_the_first_turn_after_the_older_alert_has_closed() {
        let scenario = Scenario::from_toml(
            "duration = '20min'
            attacks.rate = '0/h'
            attacks.scripted = [
                { at = '1min', node = 'pub1', item = 'electricity.area_total', add = 1, ids_delay = '9min' },
                { at = '9min', node = 'pub2', item = 'electricity.area_total', add = 1, ids_delay = '110.5s' },
            ]",
        );
        let scenario = scenario.unwrap();
        let starts = || {
            let mut simulation = Simulation::new(&scenario)
                .unwrap()
                .strategy("onlooker", Onlooker::default);
            simulation.retention = Retention::Concealed;
            simulation.run().unwrap();
            STARTS.take()
        };
        let seen = starts();
        assert_eq!(seen, ShortCut::StoreEarly.without(starts));
        // Both nodes take turns for a while, and pub1 is done first.
        let closes = seen.iter().position(|&(left, _)| left == 0).unwrap();
        let (before, after) = (seen[closes - 1], &seen[closes + 1..]);
        assert_eq!(before.0, after[0].0 + 1, "two turns of pub2 in a row");
        assert!(before.1 < after[0].1, "{seen:?}");
        assert!(after.iter().all(|&(_, start)| start == after[0].1));
    }
}
