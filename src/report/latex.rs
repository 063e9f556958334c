//! A table as LaTeX.

use std::fmt::Write;

use crate::files::Table;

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

    #[test]
    fn names_stay_text_in_latex() {
        let table = Table::new(["Name", "Size"], [["[\\input{x}_&é東\n", "1 ± 2"]]);
        let latex = table.titled("Title", "95%").latex();
        assert!(
            latex.contains(r"{[\textbackslash{}input\{x\}\_\&é[U+6771] } & 1 $\pm$ 2 \\"),
            "{latex}"
        );
        assert!(latex.contains(r"\caption{Title. 95\%}"));
    }
}
