//! `summary.tex` and `figures.tex`: floats that a two-column paper can `\input` as they are.

use std::fmt::Write;
use std::ops::Range;

use super::draw::Chart;
use super::number::RAISED;
use crate::files::Table;
use crate::scenario::{Columns, Figures};

/// The first line of `figures.tex`, by which it is told from a user's file.
pub(super) const FIGURES_HEAD: &str = "% Written by fogmend. Needs \\usepackage{graphicx}.\n";
/// LaTeX holds only so many floats that it has not placed yet.
const PENDING_FLOATS: usize = 16;
const ROWS_PER_PAGE: usize = 56;
/// In points: IEEEtran's `\textwidth`, a digit at `\scriptsize`, and the space between columns.
const TEXT_WIDTH: f64 = 516.0;
const CHARACTER: f64 = 3.5;
const COLUMN_GAP: f64 = 7.0;
/// A column of words wraps at this many characters.
const LONGEST_WORDS: usize = 24;

/// A `figure` for each chart, with its caption and its label.
pub(super) fn figures(charts: &[Chart], figures: &Figures) -> String {
    let floats = charts.iter().map(|chart| {
        let figure = match chart.columns {
            Columns::One => "figure",
            Columns::Two => "figure*",
        };
        format!(
            "\\begin{{{figure}}}[tp]\n  \\centering\n  \\includegraphics{{charts/{}.pdf}}\n  \
             \\caption{{{}}}\n  \\label{{{}}}\n\\end{{{figure}}}\n",
            chart.name,
            escape(&chart.caption),
            label("fig", &chart.name, figures),
        )
    });
    FIGURES_HEAD.to_owned() + &joined(floats)
}

/// A `table*` that needs only `booktabs`. Columns of numbers that do not fit beside the others go
/// into a second table below them, and rows that do not fit on the page into a further float.
pub(super) fn table(table: &Table, name: &str, figures: &Figures) -> String {
    let parts = parts(table);
    let rows = (ROWS_PER_PAGE / parts.len()).saturating_sub(4 * (parts.len() - 1).min(1));
    let lines = (0..table.words).map(|column| table.width(column).div_ceil(LONGEST_WORDS));
    let rows = (rows / lines.max().unwrap_or(1).max(1)).max(1);
    let floats = table.rows.chunks(rows).enumerate().map(|(page, rows)| {
        let caption = match page {
            0 => format!(
                "{}}}\n  \\label{{{}",
                escape(&table.title),
                label("tab", name, figures)
            ),
            _ => escape(&table.title) + " (continued)",
        };
        let tabulars: Vec<_> = parts
            .iter()
            .map(|numbers| tabular(table, numbers, rows))
            .collect();
        format!(
            "\\begin{{table*}}[tp]\n  \\centering\n  \\caption{{{caption}}}\n  \\scriptsize\n  \
             \\setlength{{\\tabcolsep}}{{{}pt}}\n{}  \\par\\smallskip\n  {}\n\\end{{table*}}\n",
            COLUMN_GAP / 2.0,
            tabulars.join("  \\par\\medskip\n"),
            escape(&table.note),
        )
    });
    "% Needs \\usepackage{booktabs}.\n".to_owned() + &joined(floats)
}

fn label(kind: &str, name: &str, figures: &Figures) -> String {
    match &figures.label {
        Some(label) => format!("{kind}:{}:{name}", label.0),
        None => format!("{kind}:{name}"),
    }
}

fn joined(floats: impl Iterator<Item = String>) -> String {
    let floats: Vec<_> = floats.collect();
    let batches: Vec<_> = floats.chunks(PENDING_FLOATS).map(<[_]>::concat).collect();
    batches.join("\\clearpage\n")
}

/// The columns of numbers in the fewest parts of equal length that each fit beside the words.
fn parts(table: &Table) -> Vec<Range<usize>> {
    let width = |column: usize| {
        let cells = table.rows.iter().map(|row| row[column].as_str());
        let lines = cells.chain(halves(&table.head[column]));
        let mut longest = lines.map(length).fold(0.0, f64::max);
        if column < table.words {
            longest = longest.min(LONGEST_WORDS as f64 * CHARACTER * 1.3);
        }
        longest + COLUMN_GAP
    };
    let widths: Vec<f64> = (0..table.head.len()).map(width).collect();
    let room = TEXT_WIDTH - widths[..table.words].iter().sum::<f64>();
    let numbers = table.words..table.head.len();
    let split = |count: usize| -> Vec<_> {
        let size = numbers.len().div_ceil(count).max(1);
        let starts = numbers.clone().step_by(size);
        starts
            .map(|start| start..numbers.end.min(start + size))
            .collect()
    };
    let fits = |part: &Range<usize>| widths[part.clone()].iter().sum::<f64>() <= room;
    let fitting = (1..=numbers.len().min(4))
        .map(split)
        .find(|parts| parts.iter().all(fits));
    // With words that leave no room, splitting cannot help, and the table is scaled instead.
    fitting.unwrap_or_else(|| vec![numbers])
}

/// About how many points `text` takes in Times.
fn length(text: &str) -> f64 {
    let width = |c: char| match c {
        ' ' | '.' | ',' | '\u{2008}' | 'i' | 'l' | 't' | '/' => 0.6,
        '(' | ')' | 'r' | 'f' | '-' => 0.7,
        'A'..='Z' | 'm' | 'w' => 1.5,
        ' '..='~' | '\u{2007}' | '–' if !"%@&<>=+".contains(c) => 1.0,
        _ if RAISED.contains(&c) => 1.0,
        _ => 1.8,
    };
    text.chars().map(width).sum::<f64>() * CHARACTER
}

/// The words and these `numbers` of some rows. It shrinks if it is too wide for the document after
/// all, and `graphicx` is there to do that.
fn tabular(table: &Table, numbers: &Range<usize>, rows: &[Vec<String>]) -> String {
    let columns = || (0..table.words).chain(numbers.clone());
    let line = |cells: Vec<String>| format!("    {} \\\\\n", cells.join(" & "));
    let wraps = |column: usize| {
        table
            .rows
            .iter()
            .any(|row| row[column].chars().count() > LONGEST_WORDS)
    };
    let aligns: Vec<char> = (0..table.head.len())
        .map(|column| if column < table.words { 'l' } else { 'r' })
        .collect();
    let wrapped: Vec<bool> = (0..table.head.len())
        .map(|column| column < table.words && wraps(column))
        .collect();
    let cell = |column: usize, text: &str| {
        if wrapped[column] {
            let chars: Vec<char> = text.chars().collect();
            let lines = chars.chunks(LONGEST_WORDS).map(String::from_iter);
            stacked(
                wrap_words(text).unwrap_or_else(|| lines.collect()),
                't',
                'l',
            )
        } else if text.starts_with(['[', '*']) {
            // The braces keep it from being read as an argument of the \\ before it.
            format!("{{{}}}", escape(text))
        } else {
            escape(text)
        }
    };
    let head = columns().map(|column| stacked(halves(&table.head[column]), 'b', aligns[column]));
    let mut latex = format!(
        "  \\sbox0{{\\begin{{tabular}}{{{}}}\n    \\toprule\n{}    \\midrule\n",
        columns().map(|column| aligns[column]).collect::<String>(),
        line(head.collect()),
    );
    for row in rows {
        latex += &line(columns().map(|column| cell(column, &row[column])).collect());
    }
    let _ = writeln!(
        latex,
        "    \\bottomrule\n  \\end{{tabular}}}}%\n  \\ifdim\\wd0>\\linewidth\\ifdefined\\resizebox\
         \\sbox0{{\\resizebox{{\\linewidth}}{{!}}{{\\usebox0}}}}\\fi\\fi\\usebox0"
    );
    latex
}

/// `text` broken at spaces into lines of at most [`LONGEST_WORDS`], if no word is longer.
fn wrap_words(text: &str) -> Option<Vec<String>> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let room = LONGEST_WORDS.checked_sub(word.chars().count())?;
        match lines.last_mut() {
            Some(line) if line.chars().count() < room => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    Some(lines)
}

/// A column's head on two lines of about equal length.
fn halves(head: &str) -> Vec<&str> {
    let spaces = head.match_indices(' ').map(|(at, _)| at);
    match spaces.min_by_key(|at| at.abs_diff(head.len() / 2)) {
        Some(at) => vec![&head[..at], &head[at + 1..]],
        None => vec![head],
    }
}

/// Lines in one cell. The one at its `base`, `t` or `b`, is level with the row.
fn stacked(lines: Vec<impl AsRef<str>>, base: char, align: char) -> String {
    let lines = lines
        .iter()
        .map(|line| format!("{{{}}}", escape(line.as_ref())));
    match &lines.collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        lines => format!(
            "\\begin{{tabular}}[{base}]{{@{{}}{align}@{{}}}}{}\\end{{tabular}}",
            lines.join("\\\\")
        ),
    }
}

/// `text` as LaTeX that prints it. A character that pdfLaTeX lacks appears as its code point.
fn escape(text: &str) -> String {
    let mut latex = String::new();
    for c in text.chars() {
        match c {
            '$' => latex += r"$\$$",
            '#' | '%' | '&' | '_' | '{' | '}' => latex.extend(['\\', c]),
            '\\' => latex += r"\textbackslash{}",
            '^' => latex += r"\textasciicircum{}",
            '~' => latex += r"\textasciitilde{}",
            '"' => latex += r#"\texttt{"}"#,
            '<' | '>' | '|' => latex.extend(['$', c, '$']),
            '±' => latex += r"$\pm$",
            '−' => latex += "$-$",
            '·' => latex += r"$\cdot$",
            'µ' => latex += r"$\mu$",
            '⁻' => latex += "$^-$",
            _ if let Some(digit) = RAISED.iter().position(|&raised| raised == c) => {
                latex += &format!("$^{digit}$")
            }
            '≥' => latex += r"$\geq$",
            '≤' => latex += r"$\leq$",
            '×' => latex += r"$\times$",
            '÷' => latex += r"$\div$",
            '–' => latex += "--",
            '—' => latex += "---",
            '‘' | '’' => latex.push(if c == '‘' { '`' } else { '\'' }),
            '“' | '”' => latex += if c == '“' { "``" } else { "''" },
            '\u{2007}' => latex += r"\phantom{0}",
            '\u{2008}' => latex += r"\phantom{,}",
            // The default font encoding lacks these few letters of Latin-1.
            ' '..='~' | 'À'..='ÿ' if !"ÐÞðþ".contains(c) => latex.push(c),
            _ if c.is_whitespace() => latex.push(' '),
            _ => latex += &format!("[U+{:04X}]", u32::from(c)),
        }
    }
    latex
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_latex() {
        let table = Table::new(["Name", "Size"], [["[\\input{x}_&é東\n", "1 ± 2"]]);
        let latex = super::table(&table.titled("Title", "95%"), "t", &Figures::default());
        assert!(
            latex.contains(r"{[\textbackslash{}input\{x\}\_\&é[U+6771] } & 1 $\pm$ 2 \\"),
            "{latex}"
        );
        assert!(latex.contains("\\caption{Title}\n  \\label{tab:t}") && latex.contains(r"95\%"));
    }

    #[test]
    fn numbers_that_do_not_fit_go_below_with_their_words() {
        let table = |numbers: usize| {
            Table::new(
                vec!["x"; numbers + 1],
                [vec!["12,345.6 ± 1,234.5"; numbers + 1]],
            )
            .numbers_from(1)
        };
        assert_eq!(parts(&table(6)).len(), 1);
        assert_eq!(parts(&table(9)), [1..6, 6..10]);
    }
}
