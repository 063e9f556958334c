//! The arithmetic of the built-in transactions.

use crate::db::{Rule, Value, clamp, sum};

pub(super) const AVERAGE: Rule = Rule {
    name: "average",
    arguments: &["seconds"],
    inputs: |_, reads| 0..reads,
    apply: |_, totals, [seconds, _]| per_day(totals, seconds),
};

pub(super) const DEMAND: Rule = Rule {
    name: "demand",
    arguments: &[],
    inputs: |write, reads| 0..reads - write,
    apply: |write, inputs, _| match (write, inputs) {
        (0, [areas @ .., city]) => sum(areas) - i128::from(*city),
        (_, areas) => sum(areas),
    },
};

pub(super) const TARIFF: Rule = Rule {
    name: "tariff",
    arguments: &["base", "usual"],
    inputs: |_, reads| 0..reads,
    apply: |_, demand, [base, usual]| {
        let usual = i128::from(usual).max(1);
        let demand = sum(demand).clamp(0, 3 * usual);
        i128::from(base)
            .saturating_mul(usual + demand)
            .div_euclid(2 * usual)
    },
};

pub(super) const BILL: Rule = Rule {
    name: "bill",
    arguments: &["seconds"],
    inputs: |write, reads| 0..reads - usize::from(write == 1),
    apply: |write, inputs, [seconds, _]| match (write, inputs) {
        (0, totals) => per_day(totals, seconds),
        (2, [totals @ .., billed, tariff, bill]) => {
            let used = clamp(sum(totals) - i128::from(*billed));
            let charge = i128::from(used) * i128::from(*tariff);
            i128::from(*bill) + charge.div_euclid(1_000)
        }
        (_, totals) => sum(totals),
    },
};

fn per_day(totals: &[Value], seconds: Value) -> i128 {
    (sum(totals) * 86_400).div_euclid(seconds.max(1).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::{Formula, writes};

    #[test]
    fn demand_is_the_growth_of_the_total() {
        assert_eq!(
            writes(Formula::Rule(&DEMAND, [0; 2]), "30 40 50 w w"),
            [Some(20), Some(70)]
        );
        assert_eq!(
            writes(Formula::Rule(&DEMAND, [0; 2]), "30 40 ? w w"),
            [None, Some(70)]
        );
    }

    #[test]
    fn the_tariff_follows_demand_within_bounds() {
        for (demand, tariff) in [(-5, 100), (0, 100), (50, 200), (100, 300), (9_999, 400)] {
            let formula = Formula::Rule(&TARIFF, [200, 50]);
            assert_eq!(writes(formula, &format!("{demand} w")), [Some(tariff)]);
        }
    }

    #[test]
    fn a_bill_charges_what_was_not_billed_yet() {
        // 9 kWh in two days, 5 of them billed before, at 0.25 a kWh on top of 1.25.
        let bill = || Formula::Rule(&BILL, [2 * 86_400, 0]);
        assert_eq!(
            writes(bill(), "8000 1000 w 5000 w 250000 1250000 w"),
            [Some(4_500), Some(9_000), Some(2_250_000)]
        );
        assert_eq!(
            writes(bill(), "9000 w 5000 w ? 0 w"),
            [Some(4_500), Some(9_000), None]
        );
    }

    #[test]
    fn extreme_values_clamp() {
        let (min, max) = (Value::MIN, Value::MAX);
        let script = format!("{max} {max} w {min} w {min} {min} w");
        assert_eq!(
            writes(Formula::Rule(&BILL, [1, 0]), &script),
            [Some(max), Some(max), Some(min)]
        );
    }
}
