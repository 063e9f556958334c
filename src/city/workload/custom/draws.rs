//! Drawing the variables of a custom transaction, anew for each run.
//!
//! Each variable has a stream for its items and another for their node. So a sweep of one key
//! leaves the other draws alone as far as it can, and nothing that happens in the city changes any.

use rand::RngExt;

use super::columns::{Column, columns};
use super::zipf::Zipf;
use crate::city::layout::Layout;
use crate::db::{ItemId, NodeId, Value};
use crate::kernel::random::Stream;
use crate::scenario::workload::settings::Variable;

/// One variable, with what it drew last.
pub(super) struct Draw {
    pub variable: Variable,
    /// Empty for a number.
    columns: Vec<Column>,
    zipf: Zipf,
    item_rng: Stream,
    node_rng: Stream,

    /// The number, if it is one.
    pub value: Value,
    /// The place in `columns` of the node that has the items.
    holder: usize,
    /// The numbers of the items in that column, in order.
    numbers: Vec<u32>,
}

impl Draw {
    pub(super) fn new(
        variable: &Variable,
        layout: &Layout,
        [item_rng, node_rng]: [Stream; 2],
    ) -> Self {
        let columns = variable
            .table()
            .map_or(Vec::new(), |table| columns(table, layout));
        let longest = columns.iter().map(|column| column.len).max().unwrap_or(0);
        let skew = match *variable {
            Variable::Sample { skew, .. } => skew,
            _ => 0.0,
        };
        Self {
            variable: variable.clone(),
            columns,
            zipf: Zipf::new(longest, skew),
            item_rng,
            node_rng,
            value: 0,
            holder: 0,
            numbers: Vec::new(),
        }
    }

    /// The node that has the items; `None` if there are none.
    pub(super) fn node(&self) -> Option<NodeId> {
        (!self.numbers.is_empty()).then(|| self.columns[self.holder].node)
    }

    pub(super) fn items(&self) -> impl ExactSizeIterator<Item = ItemId> {
        let numbers = self.numbers.iter();
        numbers.map(|&number| self.columns[self.holder].item(number))
    }

    /// Draws for a run on `node`, after the `earlier` variables.
    pub(super) fn draw(&mut self, node: NodeId, earlier: &[Self]) {
        self.numbers.clear();
        match self.variable {
            Variable::Number(ref range) => self.value = self.item_rng.random_range(range.clone()),
            Variable::SameAs { pick, .. } => {
                self.holder = earlier[pick].holder;
                self.numbers.extend(&earlier[pick].numbers);
            }
            Variable::All { remote, .. } => {
                let mut holders = holders(&self.columns, node, remote, &mut self.node_rng);
                self.holder = holders.next().expect("some node has the table");
                self.numbers.extend(0..self.columns[self.holder].len);
            }
            Variable::Sample {
                remote,
                size,
                ref rivals,
                ..
            } => {
                for holder in holders(&self.columns, node, remote, &mut self.node_rng) {
                    let (len, taken) = (self.columns[holder].len, &mut self.numbers);
                    let rivals = rivals.iter().map(|&rival| &earlier[rival]);
                    let rivals = rivals.filter(|rival| rival.holder == holder);
                    taken.extend(
                        rivals
                            .flat_map(|rival| &rival.numbers)
                            .filter(|&&n| n < len),
                    );
                    taken.sort_unstable();
                    taken.dedup();
                    self.holder = holder;
                    if taken.len() < len as usize {
                        // Only a pick has rivals, which are not among its own items.
                        let first = self.zipf.draw(len, taken, &mut self.item_rng);
                        taken.retain(|&number| number == first);
                        for _ in 1..size.min(len) {
                            self.zipf.draw(len, taken, &mut self.item_rng);
                        }
                        break;
                    }
                    taken.clear();
                }
            }
        }
    }
}

/// The places in `columns` to read from, the first choice first: the reader's own or, with the
/// chance `remote`, all the others, starting at random. A reader that has no other reads its own.
fn holders(
    columns: &[Column],
    reader: NodeId,
    remote: f64,
    rng: &mut Stream,
) -> impl Iterator<Item = usize> + use<> {
    let own = reader.index().checked_sub(columns[0].node.index());
    let own = own.filter(|&place| place < columns.len());
    let others = columns.len() - usize::from(own.is_some());
    // Both are always drawn, so that a higher chance only adds to the runs that read remotely.
    let (chance, first) = (rng.random::<f64>(), rng.random_range(0..others.max(1)));
    let stays = own.filter(|_| others == 0 || chance >= remote);
    let other = move |place: usize| place + usize::from(own.is_some_and(|own| place >= own));
    let choices = if stays.is_some() { 1 } else { others };
    (first..first + choices).map(move |turn| stays.unwrap_or_else(|| other(turn % others)))
}
