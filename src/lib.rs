//! A discrete-event simulator of a smart-city fog network under attack.
//!
//! Smart meters report to public fog nodes (pub_fog), which feed the utilities' private ones
//! (usc_fog). Malicious transactions damage their databases, and the damage spreads with ordinary
//! work. A recovery strategy finds and repairs it: the four algorithms of Alazeb and Panda
//! ([arXiv:2001.04443](https://arxiv.org/abs/2001.04443)), a mended version, or your own.
//!
//! ```
//! use fogmend::city::Simulation;
//! use fogmend::scenario::Scenario;
//!
//! let town = Scenario::from_toml(r#"
//!     duration = "6h"
//!     city.pub_fogs = 3
//!     utilities.electricity.meters = 200
//!     attacks.rate = "60/h"
//! "#)?;
//!
//! // Attacks this frequent overlap, which the published algorithms do not allow for.
//! let published = Simulation::new(&town)?.run()?.summary;
//! let mended = Simulation::new(&town.with("recovery.strategy", "exact")?)?.run()?.summary;
//! assert_eq!(published.attacks, mended.attacks);
//! assert!(published.wrong_items > 0);
//! assert_eq!(mended.wrong_items, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | read a scenario, or change one | [`scenario::Scenario`] |
//! | run it | [`city::Simulation`] |
//! | save its tables and charts | [`report::RunFolder`] |
//! | write a strategy | [`recovery::Strategy`] |
//! | try one on a few transactions | [`replay::Schedule`] |
//!
//! Sweeps are run by the `fogmend` program.

#[cfg(feature = "calibrate")]
mod calibrate;
pub mod city;
pub mod cli;
pub mod db;
mod files;
mod import;
pub mod kernel;
pub mod recovery;
pub mod replay;
pub mod report;
pub mod scenario;
mod sweep;
mod units;
