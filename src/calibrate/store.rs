//! A fog node's database and log, kept in SQLite.
//!
//! `items` has a row for each item, and `log` one for each operation, with its before and after
//! image. A *transaction* is a savepoint. Only a *commit* makes the transactions before it durable,
//! so that a turn of recovery can run many and pay for one sync, as in the model.

use std::fs::File;
use std::hint::black_box;
use std::io;
use std::ops::Range;
use std::path::Path;

use rusqlite::{Connection, Result, params};

use crate::db::{Op, Value};

/// `fullfsync` is for macOS, whose plain sync stops at the drive's cache.
const SETUP: &str = "
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA temp_store = MEMORY;
    PRAGMA cache_size = -16384;
    CREATE TABLE items (id INTEGER PRIMARY KEY, value INTEGER NOT NULL);
    CREATE TABLE log (id INTEGER PRIMARY KEY, txn INTEGER, item INTEGER, before INTEGER, after INTEGER);
    BEGIN;
";

/// Whether this system lets a program drop a file from its cache.
pub(super) const CAN_EVICT: bool = cfg!(any(target_os = "linux", target_os = "freebsd"));

pub(super) struct Store {
    connection: Connection,
    /// The same file, to drop it from the system's cache.
    file: File,
    /// The rows of `log`, which are numbered from zero.
    rows: i64,
    transactions: i64,
}

impl Store {
    /// Sets up an empty file, with this many items.
    pub(super) fn create(path: &Path, items: usize) -> io::Result<Self> {
        let connect = || -> Result<_> {
            let connection = Connection::open(path)?;
            connection.execute_batch(SETUP)?;
            for item in 0..items as i64 {
                let mut insert = connection.prepare_cached("INSERT INTO items VALUES (?, 0)")?;
                insert.execute([item])?;
            }
            Ok(connection)
        };
        Ok(Self {
            connection: connect().map_err(io::Error::other)?,
            file: File::open(path)?,
            rows: 0,
            transactions: 0,
        })
    }

    pub(super) fn rows(&self) -> i64 {
        self.rows
    }

    /// Carries out and logs `ops`, all or none.
    pub(super) fn transaction(&mut self, ops: &[Op]) -> Result<()> {
        self.run("SAVEPOINT txn")?;
        self.operations(ops)?;
        self.transactions += 1;
        self.run("RELEASE txn")
    }

    /// Reads or writes the item of each operation, and logs it.
    pub(super) fn operations(&mut self, ops: &[Op]) -> Result<()> {
        for op in ops {
            let item = op.item().map_or(0, |item| item.index() as i64);
            if op.is_write() {
                let sql = "UPDATE items SET value = ? WHERE id = ?";
                let mut update = self.connection.prepare_cached(sql)?;
                // A value that is new, as SQLite does not write a row that has not changed.
                update.execute([op.value() + self.rows, item])?;
            } else {
                let sql = "SELECT value FROM items WHERE id = ?";
                let mut select = self.connection.prepare_cached(sql)?;
                black_box(select.query_row([item], |row| row.get::<_, Value>(0))?);
            }
            self.log(op)?;
        }
        Ok(())
    }

    /// Appends a record whose operations are not carried out, which is a quick way to a long log.
    pub(super) fn import(&mut self, ops: &[Op]) -> Result<()> {
        ops.iter().try_for_each(|op| self.log(op))?;
        self.transactions += 1;
        Ok(())
    }

    fn log(&mut self, op: &Op) -> Result<()> {
        let item = op.item().map(|item| item.index() as i64);
        let before = match op {
            Op::Write { before, .. } => Some(before),
            _ => None,
        };
        let sql = "INSERT INTO log VALUES (?, ?, ?, ?, ?)";
        let row = params![self.rows, self.transactions, item, before, op.value()];
        self.connection.prepare_cached(sql)?.execute(row)?;
        self.rows += 1;
        Ok(())
    }

    /// Makes all that was written durable.
    pub(super) fn commit(&self) -> Result<()> {
        self.run("COMMIT")?;
        self.run("BEGIN")
    }

    /// Reads and decodes these rows of the log.
    pub(super) fn scan(&self, rows: Range<i64>, backward: bool) -> Result<()> {
        let mut select = self.connection.prepare_cached(if backward {
            "SELECT txn, item, before, after FROM log WHERE id >= ? AND id < ? ORDER BY id DESC"
        } else {
            "SELECT txn, item, before, after FROM log WHERE id >= ? AND id < ? ORDER BY id"
        })?;
        let mut found = select.query([rows.start, rows.end])?;
        while let Some(row) = found.next()? {
            black_box(<(i64, Option<i64>, Option<Value>, Value)>::try_from(row)?);
        }
        Ok(())
    }

    /// Moves all that was written into the main file, so that no later commit pays for that.
    pub(super) fn settle(&self) -> Result<()> {
        let sql = "COMMIT; PRAGMA wal_checkpoint(RESTART); BEGIN;";
        self.connection.execute_batch(sql)
    }

    /// Drops the log from SQLite's cache and the system's. The items stay, as on a running node.
    pub(super) fn evict(&self) -> Result<()> {
        self.settle()?;
        self.connection.execute_batch("PRAGMA shrink_memory")?;
        drop_from_cache(&self.file);
        let sql = "SELECT sum(value) FROM items";
        self.connection.query_row(sql, [], |_| Ok(()))
    }

    fn run(&self, sql: &str) -> Result<()> {
        self.connection.prepare_cached(sql)?.execute([]).map(drop)
    }
}

/// It is only advice. If the system ignores it, cold reads measure the same as cached ones.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
fn drop_from_cache(file: &File) {
    _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
fn drop_from_cache(_: &File) {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::ItemId;

    #[test]
    fn what_is_committed_is_in_the_file_and_the_rest_is_not() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (item, before, after) = (ItemId(1), 0, 7);
        let write = Op::Write {
            item,
            before,
            after,
        };
        let mut store = Store::create(file.path(), 2).unwrap();
        let read = Op::Read { item, value: 7 };
        store.transaction(&[write, read]).unwrap();
        store.commit().unwrap();
        store.transaction(&[write]).unwrap();
        drop(store);

        let sql = "SELECT (SELECT count(*) FROM log), (SELECT sum(value) FROM items)";
        let reopened = Connection::open(file.path()).unwrap();
        let found = reopened.query_row(sql, [], |row| <(i64, i64)>::try_from(row));
        assert_eq!(found.unwrap(), (2, 7));
    }
}
