//! The tutorial, followed as it is written.

use crate::Desk;

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

fn unwrapped(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[test]
fn the_tutorial_works_and_prints_what_it_quotes() {
    let desk = Desk::with("town.toml", "");
    let (mut printed, mut quotes) = (String::new(), 0);
    for block in TUTORIAL.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("toml", keys) => desk.write("town.toml", &(desk.read("town.toml") + keys)),
            ("sh", commands) => {
                let run = |line: &str| desk.ends(0, line.strip_prefix("fogmend ").unwrap());
                printed = unwrapped(&String::from_iter(commands.lines().map(run)));
            }
            ("text", quote) => {
                assert!(printed.contains(&unwrapped(quote)), "{quote}\n{printed}");
                quotes += 1;
            }
            _ => {}
        }
    }
    assert_eq!(quotes, 2);
    assert!(desk.read("mended/summary.json").contains("\"wrong_items\": 0,"));
    assert!(desk.read("rates/summary.csv").contains("attacks.rate_per_h"));
    assert!(desk.read("rates/figures.tex").contains("fig:recovery-time"));
}
