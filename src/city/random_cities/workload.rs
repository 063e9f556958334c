//! A random custom workload, as the text of a scenario.

use std::fmt::Write;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use crate::db::formula::tests::random_expression;
use crate::kernel::random::Stream;

/// What a transaction on a pub_fog may write. It always has the first.
const PUB_FOG_PICKS: &[&str] = &[
    "a = { pick = 'left', skew = 1 }",
    "b = { pick = 'left' }",
    "c = { pick = 'right', same_as = 'a' }",
    "d = { pick = 'single' }",
];
const USC_FOG_PICKS: &[&str] = &[
    "a = { pick = 'central' }",
    "b = { pick = 'central', skew = 2 }",
];

/// What a transaction on either kind of node may read. It always has the first.
const READS: &[&str] = &[
    "e = { pick = 'left', from = 'pub_fog', skew = 1 }",
    "f = { pick = 'right', same_as = 'e' }",
    "g = { sum = 'right', of = 3, from = 'pub_fog' }",
    "h = { sum = 'single', from = 'pub_fog' }",
    "i = { pick = 'central', from = 'usc_fog' }",
    "j = { pick = 'electricity.tariff', from = 'usc_fog' }",
    "k = { sum = 'electricity.lifetime', of = 2, from = 'pub_fog' }",
    "n = { min = -9, max = 9 }",
];
const PUB_FOG_READS: &[&str] = &[
    "p = { sum = 'left' }",
    "q = { sum = 'left', of = 2, remote = 0.5 }",
    "r = { pick = 'electricity.day' }",
];

/// Small tables, so that damage soon meets itself, and up to three transactions on them.
/// The first runs on the pub_fogs, and so each workload can carry damage between them.
pub(super) fn workload(rng: &mut Stream) -> String {
    let count = [3, 4, 10].choose(rng).unwrap();
    let mut text = format!(
        "[items]
        left = {{ on = 'pub_fog', count = {count}, initial = 500 }}
        right = {{ on = 'pub_fog', count = {count} }}
        single = {{ on = 'pub_fog', initial = -7 }}
        central = {{ on = 'usc_fog', count = 3, initial = 40 }}\n"
    );
    for number in 0..rng.random_range(1..=3) {
        let (on, picks, local_reads) = if number == 0 || rng.random_bool(0.6) {
            ("pub_fog", PUB_FOG_PICKS, PUB_FOG_READS)
        } else {
            ("usc_fog", USC_FOG_PICKS, &[][..])
        };
        let timing = ["rate = '1/min'", "rate = '4/min'", "every = '30s'"];
        let timing = timing.choose(rng).unwrap();
        _ = writeln!(text, "[transactions.t{number}]\non = '{on}'\n{timing}");

        let mut some = |lines: &[&'static str]| -> Vec<_> {
            let chosen = |&(place, _): &(usize, _)| place == 0 || rng.random_bool(0.3);
            lines
                .iter()
                .copied()
                .enumerate()
                .filter(chosen)
                .map(|(_, line)| line)
                .collect()
        };
        let (picks, reads) = (some(picks), some(&[READS, local_reads].concat()));
        let names: Vec<_> = picks.iter().chain(&reads).map(|line| &line[..1]).collect();
        let length = rng.random_range(0..=3);
        let statement = |_| {
            let target = names[..picks.len()].iter().choose(rng).unwrap();
            let expression = random_expression(&names, 2, rng);
            match rng.random_range(0..3) {
                0 => format!("{target} = {expression}"),
                1 => format!("{target} = {target} + {expression}"),
                _ => format!("{target} = (e + {expression}) % 1009"),
            }
        };
        let mut statements: Vec<_> = (0..length).map(statement).collect();
        if number == 0 {
            statements.insert(
                rng.random_range(0..=length),
                "a = (a + e) % 1009".to_owned(),
            );
        }
        _ = writeln!(text, "do = {statements:?}");
        for line in picks.iter().chain(&reads) {
            _ = writeln!(text, "let.{line}");
        }
    }
    text
}
