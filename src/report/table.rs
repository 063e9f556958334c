//! A table for people, and its forms as plain text and as LaTeX.

use std::fmt::{self, Write};

use serde::Serialize;

/// Rows of cells that are already formatted, and not yet escaped.
#[derive(Serialize)]
pub(super) struct Table {
    pub title: String,
    /// What the cells are, in a sentence or two.
    pub note: String,
    /// How many of the first columns hold words, which align to the left. The rest hold numbers.
    pub words: usize,
    pub head: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A float as wide as an IEEE page that needs only `booktabs`. A table too long for one page
    /// becomes several floats.
    pub(super) fn latex(&self) -> String {
        const ROWS_PER_PAGE: usize = 56;
        let line = |cells: Vec<String>| format!("    {} \\\\\n", cells.join(" & "));
        let (columns, head): (String, Vec<String>) = (0..self.head.len())
            .map(|column| self.latex_column(column))
            .unzip();
        let head = line(head);
        let mut latex = String::from("% Needs \\usepackage{booktabs}.\n");
        for (page, rows) in self.rows.chunks(ROWS_PER_PAGE).enumerate() {
            let caption = if page == 0 {
                format!("{}. {}", self.title, self.note)
            } else {
                format!("{} (continued)", self.title)
            };
            // The braces keep a leading [ or * from being read as an argument of the \\ before it.
            let cell = |cell: &String| {
                if cell.starts_with(['[', '*']) {
                    format!("{{{}}}", escape(cell))
                } else {
                    escape(cell)
                }
            };
            let body: String = rows
                .iter()
                .map(|row| line(row.iter().map(cell).collect()))
                .collect();
            let _ = write!(
                latex,
                "\\begin{{table*}}\n  \\centering\n  \\caption{{{}}}\n  \\scriptsize\n  \
                 \\setlength{{\\tabcolsep}}{{3.5pt}}\n  \\begin{{tabular}}{{{columns}}}\n    \\toprule\n\
                 {head}    \\midrule\n{body}    \\bottomrule\n  \\end{{tabular}}\n\\end{{table*}}\n",
                escape(&caption),
            );
        }
        latex
    }

    /// A column's type and its head. Long words wrap, so that the numbers stay on the page.
    fn latex_column(&self, column: usize) -> (&'static str, String) {
        let head = &self.head[column];
        if column >= self.words {
            ("r", stacked(head, 'r'))
        } else if self.width(column) <= 32 {
            ("l", stacked(head, 'l'))
        } else {
            ("p{0.13\\textwidth}", format!("{{{}}}", escape(head)))
        }
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.head].into_iter().chain(&self.rows)
    }

    /// The characters in a column's longest cell.
    fn width(&self, column: usize) -> usize {
        self.lines()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    }
}

/// The head and the rows, indented, in aligned columns. A head of empty cells takes no line.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<usize> = (0..self.head.len())
            .map(|column| self.width(column))
            .collect();
        for row in self
            .lines()
            .filter(|row| row.iter().any(|cell| !cell.is_empty()))
        {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                if column < self.words {
                    write!(f, "  {cell:<width$}")?;
                } else {
                    write!(f, "  {cell:>width$}")?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// A column's head on two lines of about equal length.
fn stacked(head: &str, align: char) -> String {
    let spaces = head.match_indices(' ').map(|(at, _)| at);
    match spaces.min_by_key(|at| at.abs_diff(head.len() / 2)) {
        Some(at) => format!(
            "\\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{{{}}}\\\\{{{}}}\\end{{tabular}}",
            escape(&head[..at]),
            escape(&head[at + 1..])
        ),
        None => format!("{{{}}}", escape(head)),
    }
}

/// `text` as LaTeX that prints it. A character that pdfLaTeX lacks appears as its code point.
fn escape(text: &str) -> String {
    let mut latex = String::new();
    for c in text.chars() {
        match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => latex.extend(['\\', c]),
            '\\' => latex += r"\textbackslash{}",
            '^' => latex += r"\textasciicircum{}",
            '~' => latex += r"\textasciitilde{}",
            '"' => latex += r#"\texttt{"}"#,
            '<' | '>' | '|' => latex.extend(['$', c, '$']),
            '±' => latex += r"$\pm$",
            '−' => latex += "$-$",
            '·' => latex += r"$\cdot$",
            'µ' => latex += r"$\mu$",
            '–' => latex += "--",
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

    fn table(name: &str) -> Table {
        Table {
            title: "Title".into(),
            note: "95%".into(),
            words: 1,
            head: vec!["Name".into(), "Size".into()],
            rows: vec![
                vec![name.into(), "1 ± 2".into()],
                vec!["b".into(), "3".into()],
            ],
        }
    }

    #[test]
    fn text_aligns_words_left_and_numbers_right() {
        assert_eq!(
            table("é").to_string(),
            "  Name   Size\n  é     1 ± 2\n  b         3\n"
        );
    }

    #[test]
    fn names_stay_text_in_latex() {
        let latex = table("[\\input{x}_&é東\n").latex();
        assert!(
            latex.contains(r"{[\textbackslash{}input\{x\}\_\&é[U+6771] } & 1 $\pm$ 2 \\"),
            "{latex}"
        );
        assert!(latex.contains(r"\caption{Title. 95\%}"));
    }
}
