//! Published files, which the project may not hold, against answers computed apart from it.

use std::path::PathBuf;

use super::super::Place;
use super::*;

fn path(name: &str) -> PathBuf {
    let folder = std::env::var_os("FOGMEND_DATA").expect("FOGMEND_DATA names the data folder");
    let path = Path::new(&folder).join(name);
    assert!(path.is_file(), "{} is missing", path.display());
    path
}

fn load(name: &str, settings: &str) -> Result<Trace, InputError> {
    keys::<TraceKeys>(settings).load(&path(&format!("meters/{name}")), "")
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn meter_files_give_their_totals() {
    let daiad = "meter = 'user key'\ntime = 'datetime'\nvalue = 'meter reading'\nunit = 'L'\nkind = 'cumulative'";
    let ausgrid = "unit = 'kWh'\ndate_order = 'day-first'\nfilter.'Consumption Category' = 'GC'";
    for (name, settings, expected) in [
        ("lcl_4meters_pandas.csv", "", (4, 2688, 2_461_707, 14)),
        ("lcl_2meters.csv", "", (2, 631, 358_094, 10)),
        (
            "uci_household_2days.txt",
            "value = 'Global_active_power'\nunit = 'kW'",
            (1, 3285, 40_635, 3),
        ),
        ("ausgrid_solar_home_wide.csv", ausgrid, (1, 144, 50_714, 3)),
        ("enel_day_rows.csv", "unit = 'kWh'", (1, 2880, 269_281, 30)),
        ("enedis_load_curve_dst.csv", "", (1, 673, 155_237, 15)),
        (
            "fluvius_15min_dst.csv",
            "filter.Register = ['Offtake Night', 'Offtake Day']",
            (1, 963, 210_958, 10),
        ),
        (
            "fluvius_15min_dst.csv",
            "filter.Register = 'Offtake*'",
            (1, 963, 210_958, 10),
        ),
        ("daiad_25meters.csv", daiad, (25, 3722, 45_206, 7)),
        (
            "homewizard_gas_register.csv",
            "unit = 'm3'\nkind = 'cumulative'",
            (1, 1654, 41_890, 18),
        ),
        (
            "bdew_selp_series.csv",
            "value = 'h0'\nunit = 'kW'",
            (1, 2016, 57_573, 21),
        ),
    ] {
        let trace = load(name, settings).unwrap();
        let amounts = amounts(&trace);
        let found = (
            trace.meters.len(),
            amounts.len(),
            amounts.iter().sum::<i32>(),
            trace.days,
        );
        assert_eq!(found, expected, "{name}: {:#?}", trace.understood);
    }
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn doubtful_meter_files_name_the_key() {
    for (name, settings, line, key) in [
        (
            "ausgrid_solar_home_wide.csv",
            "unit = 'kWh'\nfilter.'Consumption Category' = 'GC'",
            4,
            "date_order",
        ),
        (
            "ausgrid_solar_home_wide.csv",
            "unit = 'kWh'\ndate_order = 'day-first'",
            4,
            "filter",
        ),
        ("fluvius_15min_dst.csv", "", 3, "filter"),
        ("uci_household_2days.txt", "unit = 'kW'", 1, "`value`"),
        ("daiad_25meters.csv", "unit = 'L'", 1, "`value`"),
        (
            "daiad_25meters.csv",
            "unit = 'L'\nvalue = 'meter reading'",
            1,
            "kind",
        ),
        ("homewizard_gas_register.csv", "unit = 'm3'", 1, "kind"),
        ("enel_day_rows.csv", "", 1, "`unit`"),
        ("bdew_selp_series.csv", "unit = 'kW'", 1, "`value`"),
    ] {
        assert_refused(load(name, settings), line, &[key]);
    }
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn what_was_skipped_is_reported() {
    assert_eq!(
        load("lcl_2meters.csv", "").unwrap().skipped,
        [
            "missing values skipped: 2 (the first on line 175)",
            "repeated rows skipped: 1 (on line 247)"
        ]
    );
    let gas = load(
        "homewizard_gas_register.csv",
        "unit = 'm3'\nkind = 'cumulative'",
    )
    .unwrap();
    assert_eq!(
        gas.skipped,
        ["missing values skipped: 166 (the first on line 2)"]
    );
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn melbourne_has_its_sites_and_homes() {
    let load = |name| keys::<PositionKeys>("").load(&path(name)).unwrap().sites;
    let sites = load("sites/site-optus-melbCBD.csv");
    assert_eq!(
        (sites.len(), sites[0].name.as_deref()),
        (125, Some("10003026"))
    );
    assert_eq!(
        sites[0].place,
        Place::Globe {
            latitude: -37.81517,
            longitude: 144.97476
        }
    );
    let homes = load("sites/users-melbcbd-generated.csv");
    assert_eq!((homes.len(), homes[0].name.as_deref()), (816, None));
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn graphs_have_their_nodes_and_links() {
    let load = |name| keys::<BackboneKeys>("").load(&path(&format!("graphs/{name}")));
    for (name, expected) in [
        ("Abilene.graphml", (11, 14, 11, 0)),
        ("Eenet.graphml", (13, 16, 12, 16)),
        ("Ai3.graphml", (10, 9, 0, 0)),
        ("Garr.graphml", (56, 74, 0, 55)),
        ("polska.gml", (12, 18, 12, 0)),
    ] {
        let Backbone { nodes, links, .. } = load(name).unwrap();
        let placed = nodes.iter().filter_map(|node| node.place).count();
        let speeds = links.iter().filter_map(|link| link.bits_per_second).count();
        assert_eq!(
            (nodes.len(), links.len(), placed, speeds),
            expected,
            "{name}"
        );
    }
    assert_refused(
        load("Eunetworks.graphml"),
        None,
        &["not connected", "\"Hannover\""],
    );
}
