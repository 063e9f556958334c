//! A custom workload, as a user runs and sweeps it.

use crate::Desk;

const SYNTHETIC: &str = include_str!("../../scenarios/workloads/synthetic.toml");

#[test]
fn a_bad_statement_is_refused_at_its_place() {
    let desk = Desk::with("city.toml", &SYNTHETIC.replace("+ noise", "+ nose"));
    let marked =
        "do = [\"target = (inputs + nose) % 1000003\"]\n   |                           ^^^^\n";
    desk.refuses(
        "run city.toml",
        &["city.toml:", marked, "did you mean `noise`?"],
    );
}

#[test]
fn a_sweep_turns_the_keys_of_a_transaction() {
    let (city, _) = SYNTHETIC.split_once("[sweep]").unwrap();
    let axes = r#"
        [sweep]
        replications = 1
        [sweep.axes]
        "transactions.update.let.inputs.of" = { from = 1, to = 10, steps = 3, scale = "log" }
        "transactions.update.let.inputs.remote" = [0, 1]
    "#;
    let desk = Desk::with("city.toml", &format!("{city}{axes}"));
    desk.run("sweep city.toml --out out --no-charts --set duration=10s");

    let table = desk.read("out/runs.csv");
    let column = |name| {
        let mut rows = table.lines().map(|line| line.split(','));
        let place = rows.next().unwrap().position(|head| head == name).unwrap();
        rows.map(|mut row| row.nth(place).unwrap().parse().unwrap())
            .collect::<Vec<u64>>()
    };
    assert_eq!(
        column("transactions.update.let.inputs.of"),
        [1, 1, 3, 3, 10, 10]
    );
    // The same runs take place at each point, and a remote read adds the transaction that serves it.
    let (transactions, attacks) = (column("transactions"), column("attacks")[0]);
    let runs = transactions[0] - attacks;
    assert_eq!(
        transactions,
        [1, 2, 1, 2, 1, 2].map(|each| each * runs + attacks)
    );
    assert!(
        column("log_bytes")
            .iter()
            .step_by(2)
            .is_sorted_by(|a, b| a < b)
    );
}
