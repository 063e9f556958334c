//! The forecast's counts and loads against real runs. Its seconds and bytes are for `fit.py` to judge.

use super::*;
use crate::city::{Simulation, Summary};
use crate::scenario::Scenario;

const TOWN: &str = "
duration = '12h'
city.pub_fogs = 2
utilities.gas = { meters = 200, usc_fogs = 2 }
attacks.rate = 0
";

const TRADE: &str = "
[items.credit]
on = 'pub_fog'
count = 50
[transactions.trade]
on = 'pub_fog'
every = '20s'
let.mine = { pick = 'credit' }
let.theirs = { pick = 'credit', from = 'pub_fog' }
do = ['mine = mine + theirs']
";

fn town(more: &str, changes: &[(&str, &str)]) -> Scenario {
    let town = Scenario::from_toml(&format!("{TOWN}{more}")).unwrap();
    town.with_all(changes.iter().copied()).unwrap()
}

fn run(scenario: &Scenario) -> Summary {
    Simulation::new(scenario).unwrap().run().unwrap().summary
}

#[track_caller]
fn assert_within(factor: f64, forecast: f64, measured: f64, case: impl std::fmt::Debug) {
    let ratio = forecast / measured;
    assert!(ratio < factor && 1.0 / ratio < factor, "{case:?}: {ratio}");
}

#[test]
fn transactions_are_forecast_within_a_fiftieth() {
    for (more, change) in [
        ("", ("workload.bills", "10min")),
        ("", ("workload.bills", "2d")),
        ("", ("workload.pulls", "1min")),
        ("", ("workload.queries", "9/h")),
        ("recovery.strategy = 'none'", ("attacks.rate", "1000/h")),
        (TRADE, ("seed", "1")),
    ] {
        let scenario = town(more, &[change]);
        let forecast = Forecast::new(scenario.settings()).transactions;
        assert_within(1.02, forecast, run(&scenario).transactions as f64, change);
    }
}

#[test]
fn the_work_of_recovery_is_forecast_within_a_factor_of_two() {
    for strategy in ["paper", "exact", "indexed", "rollback", "local_rollback"] {
        let scenario = town(
            "storage = { preset = 'sd-card', cache = '20kB' }",
            &[
                ("utilities.gas.interval", "10min"),
                ("utilities.gas.usc_fogs", "1"),
                ("attacks.rate", "20/h"),
                ("recovery.strategy", strategy),
            ],
        );
        let (forecast, run) = (Forecast::new(scenario.settings()), run(&scenario));
        let (scanned, executed) = (run.records_scanned, run.transactions_reexecuted);
        assert_within(2.0, forecast.records_scanned, scanned as f64, strategy);
        assert_within(
            2.0,
            forecast.transactions_reexecuted,
            executed as f64,
            strategy,
        );

        let traffic = Traffic::new(scenario.settings());
        let recovery = Recovery::new(&traffic);
        let seconds = [FogKind::PubFog, FogKind::UscFog]
            .map(|kind| recovery.load(kind) * traffic.nodes(kind) * traffic.seconds);
        assert_within(
            3.0,
            seconds[0] + seconds[1],
            run.recovery_cpu_seconds,
            strategy,
        );
    }
}

#[test]
fn the_load_of_either_kind_of_node_is_what_a_run_measures() {
    for (kind, usc_fog_scale) in [(FogKind::PubFog, "0.001"), (FogKind::UscFog, "1000")] {
        let changes = [
            ("storage.preset", "sd-card"),
            ("recovery.strategy", "indexed"),
            ("workload.bills", "1h"),
            ("processor.usc_fog_scale", usc_fog_scale),
        ];
        let scenario = town(TRADE, &changes);
        let settings = scenario.settings();
        let forecast = Traffic::new(settings).peak_load(kind, &Layout::new(settings));
        let measured = run(&scenario).peak_utilisation.unwrap();
        assert_within(1.05, forecast, measured, kind);
    }
}

#[test]
fn a_forecast_is_finite_at_the_edges_of_every_key() {
    for changes in [
        &[("duration", "1ns")][..],
        &[("processor.scale", "0"), ("attacks.rate", "1/h")],
        &[("processor.scale", "1e6"), ("attacks.rate", "1/s")],
        &[("ids.delay", "0s"), ("attacks.rate", "1/h")],
        &[("attacks.kinds", "credit"), ("attacks.rate", "1/h")],
        &[("ids.investigators", "1"), ("ids.false_alarms", "1/s")],
        &[("processor.usc_fog_scale", "0"), ("workload.queries", "0")],
    ] {
        for strategy in ["exact", "rollback", "none"] {
            let scenario = town(
                TRADE,
                &[changes, &[("recovery.strategy", strategy)]].concat(),
            );
            let forecast = Forecast::new(scenario.settings());
            for figure in [forecast.run_seconds(), forecast.peak_bytes()] {
                assert!(
                    figure.is_finite() && figure > 0.0,
                    "{changes:?}: {forecast:?}"
                );
            }
        }
    }
}
