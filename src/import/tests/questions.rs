//! A refusal asks all that is open at once, and its answers can be pasted.

use super::*;

#[test]
fn all_questions_come_at_once_with_sample_values() {
    let rows = (1..=9).map(|day| format!("{day}/7/2024,{},{}\n", 5000 + day * day, day % 4 * 7));
    let content = format!("date,Stand,Diff\n{}", String::from_iter(rows));
    let error = trace("", &content).unwrap_err();
    assert!(
        error
            .fix
            .contains(r#"# value = "Stand"    # "5001", "5004", "5009""#),
        "{error}"
    );
    let block = error.fix.split_once("\n\n").unwrap().1;
    assert!(block.parse::<toml::Table>().unwrap().is_empty());

    let offered = answers(trace("", &content));
    let first = |key| {
        offered
            .iter()
            .find(|line| line.starts_with(key))
            .unwrap()
            .as_str()
    };
    let keys = ["value", "date_order", "unit", "kind"]
        .map(first)
        .join("\n");
    assert_eq!(total(&keys, content), 80);
}

#[test]
fn a_sum_is_offered_only_of_parts() {
    let offered = |header| answers(trace("unit = 'Wh'", every(60, header, ["8,4,1", "1,3,9"])));
    for header in [
        "Day rate,Night rate,Export",
        "L1,L2,Total",
        "Hochtarif,Niedertarif,Wasser",
        "Low tariff,High tariff,Gas",
    ] {
        let content = every(60, header, ["8,4,1", "1,3,9"]);
        assert_eq!(
            total(
                &format!("unit = 'Wh'\n{}", offered(header)[..2].join("\n")),
                content
            ),
            16
        );
    }
    for header in [
        "1.8.0,1.8.1,2.8.0",
        "Import,Export,Net",
        "Use (kW),Use (kWh),Use (m3)",
    ] {
        assert!(
            offered(header).iter().all(|line| !line.contains('[')),
            "{header}"
        );
    }
}

#[test]
fn the_tariffs_of_a_meter_are_offered_together() {
    let content = "time,register,Wh\n2024-01-01 06:00,Night,5\n2024-01-01 06:00,Injection,2\n2024-01-01 07:00,Day,7\n";
    assert_eq!(
        answers(trace("", content)),
        [r#"filter."register" = ["Day", "Night"]"#]
    );
}

#[test]
fn no_plain_unit_is_offered_for_a_foreign_one() {
    assert_eq!(
        answers(trace("", every(60, "therms", [1, 3]))),
        ["unit = \"kWh\"", "scale = 29.3071"]
    );
    assert_eq!(answers(trace("", every(60, "Use (MJ)", [1, 3]))), [""; 0]);
}

#[test]
fn blocks_that_overlap_are_chosen_and_not_added_up() {
    let block = |title, day: i32, value: i32| {
        format!(
            "{title}\ntime,Wh\n2024-01-0{day} 06:00,{value}\n2024-01-0{day} 07:00,{value}\n2024-01-0{day} 08:00,0\n"
        )
    };
    let days = [1, 2]
        .map(|day| block("Delivered", day, 10) + &block("Net", day, 7))
        .concat();
    assert!(!trace("", &days).unwrap_err().fix.contains("sum"));
    assert_eq!(
        answers(trace("", &days)),
        ["block = [1, 3]", "block = [2, 4]"]
    );
    assert_eq!(total("block = [2, 4]", &days), 28);
    assert_refused(trace("block = 5", &days), None, &["`block`"]);

    let renamed = block("", 1, 1) + &block("", 1, 2).replace("Wh", "kWh");
    assert_eq!(total("block = 1", &renamed), 2);
    assert_refused(trace("block = 2", &renamed), 7, &["second header"]);
    assert_eq!(total("block = 2\nunit = 'kWh'", renamed), 4000);
}

#[test]
fn an_answer_is_toml_whatever_the_heading() {
    let content =
        "time,\"a \"\"b\"\"\nc\\\",x,x\n2024-01-01,1,2,3\n2024-01-02,1,2,3\n2024-01-03,2,7,4\n";
    let totals = answers(trace("unit = 'Wh'", content)).into_iter().take(3);
    let totals = totals.map(|answer| total(&format!("unit = 'Wh'\n{answer}"), content));
    assert_eq!(Vec::from_iter(totals), [4, 11, 10]);
}
