//! For formats that are tables already, and only need their rows rewritten.

use std::rc::Rc;

use crate::import::error::Result;
use crate::import::table::{Records, Row, Source};

/// A source in which `rule(row, n, out)` writes the `n`th row that a row of `lines` becomes, and
/// says whether there is one.
pub(super) fn rewrite(
    lines: &Source,
    what: &str,
    implied: String,
    rule: impl Fn(&Row, usize, &mut Row) -> bool + 'static,
) -> Source {
    let (open, rule) = (lines.open.clone(), Rc::new(rule));
    let open = move || -> Result<Box<dyn Records>> {
        let (lines, rule) = (open()?, rule.clone());
        Ok(Box::new(Rewritten {
            lines,
            rule,
            row: Row::default(),
            next: 0,
        }))
    };
    let format = format!("{}, with {what}", lines.format);
    Source {
        open: Rc::new(open),
        format,
        implied,
        ..lines.clone()
    }
}

struct Rewritten<F> {
    lines: Box<dyn Records>,
    rule: Rc<F>,
    row: Row,
    next: usize,
}

impl<F: Fn(&Row, usize, &mut Row) -> bool> Records for Rewritten<F> {
    fn next(&mut self, out: &mut Row) -> Result<bool> {
        while self.next > 0 || self.lines.next(&mut self.row)? {
            let is_written = (self.rule)(&self.row, self.next, out);
            self.next = if is_written { self.next + 1 } else { 0 };
            if is_written {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
