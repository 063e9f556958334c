//! Charts and tables as a paper takes them.

use std::process::Command;

use super::{Desk, files};

const STUDY: &str = r#"
    duration = "1h"
    city.pub_fogs = 2
    utilities.electricity.meters = 8
    sweep.replications = 3

    [sweep.axes]
    "attacks.rate" = ["3/h", "30/h"]
    "recovery.strategy" = ["paper", "exact"]
"#;

const WISHES: &str = r#"
    [figures]
    title = "Attacks at $5 & 100% {more}"
    label = "rate"
    font = "serif"
    names = { paper = "Alazeb–Panda", attacks.rate = "Attacks", recovery_time_s = "Time to recover" }

    [[charts]]
    x = "attacks.rate"
    y = "recovery_time_s"

    [[charts]]
    x = "attacks.rate"
    y = "wrong_items"
    title = "A title"
    caption = "What is left"
    y_label = "Left wrong"
    columns = 2
"#;

#[test]
fn a_scenario_chooses_names_widths_and_the_font_without_a_new_run() {
    let desk = Desk::with("study.toml", STUDY);
    desk.run("sweep study.toml --out out");
    assert!(
        desk.read("out/report.html")
            .contains("<h1>The effect of attack rate under paper and exact</h1>")
    );
    let runs = desk.read("out/runs.csv");

    desk.write("study.toml", &format!("{STUDY}{WISHES}"));
    assert!(
        desk.run("sweep study.toml --out out")
            .contains("Under Alazeb–Panda")
    );
    assert_eq!(desk.read("out/runs.csv"), runs);
    let expected = [
        (
            "charts/recovery-time.svg",
            &[
                "Alazeb–Panda",
                "Attacks (per hour)",
                "Time to recover (ms)",
                "Serif",
                "251pt",
            ][..],
        ),
        (
            "charts/wrong-items.svg",
            &["A title", "Left wrong", "514pt"],
        ),
        (
            "figures.tex",
            &[
                r"\begin{figure*}",
                r"\caption{What is left. Means of n = 3",
                r"\label{fig:rate:recovery-time}",
            ],
        ),
        (
            "summary.tex",
            &["Alazeb--Panda", r"\label{tab:rate:summary}"],
        ),
        ("report.html", &["<h1>Attacks at $5 &amp; 100% {more}</h1>"]),
    ];
    for (file, all) in expected {
        let text = desk.read(&format!("out/{file}"));
        assert!(
            all.iter().all(|words| text.contains(words)),
            "{file}: {text}"
        );
    }
    desk.refuses("sweep study.toml --set figures.columns=3", &["1 or 2"]);
}

#[test]
fn a_users_own_figures_file_stays() {
    let desk = Desk::with("study.toml", STUDY);
    desk.write("out/figures.tex", "mine");
    desk.run("run study.toml --out out");
    assert!(
        desk.read("out/charts/figures.tex")
            .contains("charts/map.pdf")
    );
    desk.run("run study.toml --out out --no-charts");
    assert_eq!(desk.read("out/figures.tex"), "mine");
    assert!(
        files(&desk.path("out"))
            .keys()
            .all(|name| !name.starts_with("charts"))
    );
}

#[test]
#[ignore = "needs pdflatex, IEEEtran and pdffonts"]
fn latex_takes_a_sweep_with_no_warning() {
    let axes = r#"
        "ids.delay.mean" = ["1min", "20min"]
        "attacks.kinds" = [["meter", "aggregate", "tariff", "random"], ["meter"]]
    "#;
    for scenario in [STUDY.into(), format!("{STUDY}{axes}{WISHES}")] {
        let desk = Desk::with("study.toml", &scenario);
        desk.run("sweep study.toml --out out");
        desk.write(
            "out/paper.tex",
            r"\documentclass[conference]{IEEEtran}\usepackage{booktabs,graphicx}
              \begin{document}Text.\input{summary.tex}\input{figures.tex}\end{document}",
        );
        let tool = |program: &str, arguments: &[&str]| {
            let mut command = Command::new(program);
            let output = command
                .args(arguments)
                .current_dir(desk.path("out"))
                .output();
            super::printed(0, &output.unwrap())
        };
        let latex = || tool("pdflatex", &["-interaction=nonstopmode", "paper.tex"]);
        // The first pass learns the labels.
        let (_, log) = (latex(), latex().to_lowercase());
        assert!(
            ["warning", "overfull", "underfull"]
                .iter()
                .all(|word| !log.contains(word)),
            "{log}"
        );
        assert!(!tool("pdffonts", &["paper.pdf"]).contains("Type 3"));
    }
}
